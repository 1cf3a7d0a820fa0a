import type { ActionConfig, BodilessActionConfig, Endpoints, ErrorSchemas } from "../core/config.ts"
import type { AnyRoute, Routes } from "./routes.ts"

/**
 * Refuses the keys that a tree must not have. An inferred type gets no excess-property check, so a
 * tree with such a key is compared with `Endpoints`, which does, and the compiler names the key.
 * A tree that is itself a type parameter fits both branches.
 */
export type Exact<Tree extends Endpoints> = [keyof Tree, Mistakes<Routes<Tree>>] extends [
  `/${string}`,
  never,
]
  ? Tree
  : Endpoints & { [Key in Unfit<Tree>]: Tree[Key] }

/** A key that no tree has. Asking for it also refuses a tree that is not written in place. */
type Unfit<Tree> = Tree extends unknown
  ? "/ (a path must start with a slash, and any other key must be a known one)"
  : never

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

type BodilessKey = keyof BodilessActionConfig
type AlwaysAllowed = Exclude<BodilessKey, "errors">
type ErrorKey = keyof ErrorSchemas | `${number}`
