import type { ActionConfig, BodilessActionConfig, ErrorSchemas, Method } from "./config.ts"
import type { AnyRoute, Routes } from "./routes.ts"

/**
 * Refuses the keys that a tree must not have. An inferred type argument gets no excess-property
 * check, so without this a misspelt key would compile. Finding that there is such a key is much
 * cheaper than pointing at it, so that comes first.
 */
export type Exact<Tree> = [keyof Tree, Mistakes<Routes<Tree>>] extends [`/${string}`, never]
  ? unknown
  : { [Path in keyof Tree]: Path extends `/${string}` ? ExactEndpoint<Tree[Path]> : UnknownKey }

type Mistakes<R> = R extends AnyRoute
  ? keyof R["action"] extends AlwaysAllowed
    ? never
    :
        | Exclude<
            keyof R["action"],
            R["method"] extends "get" | "head" ? BodilessKey : keyof ActionConfig
          >
        | (R["action"] extends { errors: infer Errors } ? Exclude<keyof Errors, ErrorKey> : never)
  : never

type AlwaysAllowed = Exclude<BodilessKey, "errors">
type ErrorKey = keyof ErrorSchemas | `${number}`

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
    ? { errors?: Only<keyof Action["errors" & keyof Action], ErrorKey> }
    : unknown)

type Only<Keys extends PropertyKey, Allowed> = [Keys] extends [Allowed]
  ? unknown
  : { [Key in Exclude<Keys, Allowed>]: UnknownKey }

/** No value has this type. It is here to be named in the compiler's message. */
interface UnknownKey {
  "this key is not allowed here": never
}
