import { configError } from "./contract/check-config.ts"
import type { ActionFor, AnyRoute, Contract } from "./contract/infer.ts"
import type { Routes } from "./contract/routes.ts"
import { stateOf } from "./create-client.ts"

/** The named actions of a tree, nested at the dots in their names. */
export type Operations<Tree, Mapped = never> = Group<Named<Routes<Tree>>, Mapped>

/** Pairs each action that has a name with that name. */
type Named<R> = R extends { action: { name: infer Name extends string } } ? [Name, R] : never

type Head<Name> = Name extends `${infer First}.${string}` ? First : Name

type Group<Pairs, Mapped> = {
  [Pair in Pairs & [string, unknown] as Head<Pair[0]>]: Leaf<Pair, Mapped> & Branch<Pair, Mapped>
}

/** A name can be an action and a group at once: `user` beside `user.list`. */
type Leaf<Pairs, Mapped, Whole = Exclude<Pairs, [`${string}.${string}`, unknown]>> = [
  Whole,
] extends [never]
  ? unknown
  : Whole extends [string, infer R extends AnyRoute]
    ? ActionFor<R, Mapped>
    : never

type Branch<Pairs, Mapped> = [Rest<Pairs>] extends [never] ? unknown : Group<Rest<Pairs>, Mapped>

type Rest<Pair> = Pair extends [`${string}.${infer Tail}`, infer R] ? [Tail, R] : never

type Node = Record<string, unknown>

/**
 * Gives the actions that have a `name`. Throws a `TypeError` if two share one.
 *
 * @example
 * ```ts
 * const ops = operations(client) // with get: { name: "account.get", data: Account }
 * await ops.account.get()
 * ```
 */
export function operations<Tree, Mapped>(client: Contract<Tree, Mapped>): Operations<Tree, Mapped> {
  const actions = new Map<string, unknown>()
  for (const [path, routes] of stateOf(client).routes) {
    for (const [key, { method, action }] of Object.entries(routes)) {
      if (action.name === undefined) continue
      if (actions.has(action.name)) {
        configError(`${method} ${path}`, `another action has the "name" ${action.name}`)
      }
      actions.set(action.name, (client as unknown as Record<string, Node>)[path]?.[key])
    }
  }

  const root: Node = {}
  // Sorted, an action comes before the names that it is a prefix of.
  for (const name of [...actions.keys()].sort()) {
    const keys = name.split(".")
    keys.reduce((node, key, index) => {
      const isLast = index === keys.length - 1
      if (isLast || !Object.prototype.propertyIsEnumerable.call(node, key)) {
        // Defined and not assigned, since a key may be `__proto__`, or a function's `name`.
        const value = isLast ? actions.get(name) : {}
        Object.defineProperty(node, key, {
          value,
          enumerable: true,
          writable: true,
          configurable: true,
        })
      }
      return node[key] as Node
    }, root)
  }
  return root as Operations<Tree, Mapped>
}
