import type { ActionConfig, BodilessActionConfig, ErrorSchemas, Method } from "./config.ts"

/**
 * Refuses the keys that a tree must not have. An inferred type argument gets no excess-property
 * check, so without this a misspelt key would compile.
 */
export type Exact<Tree> = {
  [Path in keyof Tree]: Path extends `/${string}` ? ExactEndpoint<Tree[Path]> : UnknownKey
}

type ExactEndpoint<Endpoint> = {
  [Key in keyof Endpoint]: Key extends Method
    ? ExactAction<Endpoint[Key], Key extends "get" | "head" ? BodilessKey : keyof ActionConfig>
    : Key extends `/${string}`
      ? ExactEndpoint<Endpoint[Key]>
      : Key extends "params" | "plugins" | "skip"
        ? unknown
        : UnknownKey
}

type BodilessKey = keyof BodilessActionConfig

type ExactAction<Action, Allowed> = Only<keyof Action, Allowed> &
  ("errors" extends keyof Action
    ? { errors?: Only<keyof Action["errors" & keyof Action], keyof ErrorSchemas | `${number}`> }
    : unknown)

type Only<Keys extends PropertyKey, Allowed> = [Keys] extends [Allowed]
  ? unknown
  : { [Key in Exclude<Keys, Allowed>]: UnknownKey }

/** No value has this type. It is here to be named in the compiler's message. */
interface UnknownKey {
  "this key is not allowed here": never
}
