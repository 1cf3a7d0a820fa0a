import type { Route } from "../contract/routes.ts"
import type { CallArguments } from "../core/config.ts"
import { call, urlOf } from "./call.ts"
import { type ClientState, type Plan, planAction } from "./plan.ts"

/** Where a client keeps its state, and an action its plan. Shared between copies of the package. */
export const internals: unique symbol = Symbol.for("callsheet.internals")

function createAction(client: ClientState, route: Route): object {
  let plan: Plan | undefined
  const planned = (): Plan => {
    plan ??= planAction(client, route)
    return plan
  }
  const action = (args?: CallArguments): Promise<object> => call(planned(), args ?? {})
  action.url = (args?: CallArguments): string => urlOf(planned(), args ?? {})
  return Object.defineProperty(action, internals, { value: planned })
}

/** An object with a property for each path, each made when it is first touched. */
export function lazyClient(client: ClientState): object {
  const target: Record<PropertyKey, unknown> = Object.create({
    [internals]: client,
    // Node prints a proxy's target, which holds only what has been touched.
    [Symbol.for("nodejs.util.inspect.custom")]: () => ({ ...proxy }),
  })

  const load = (key: string | symbol): string | symbol => {
    if (typeof key !== "string" || Object.hasOwn(target, key)) return key
    const isShorthand = /^[^/:{[<]+$/.test(key)
    const routes = client.routes.get(isShorthand ? `/${key}` : key)
    if (routes && isShorthand) return load(`/${key}`)
    if (routes) {
      target[key] = Object.fromEntries(
        Object.entries(routes).map(([method, route]) => [method, createAction(client, route)]),
      )
    }
    return key
  }
  const loadAll = (): (string | symbol)[] => [...client.routes.keys()].map(load)

  const proxy: object = new Proxy(target, {
    get: (_, key) => target[load(key)],
    has: (_, key) => load(key) in target,
    getOwnPropertyDescriptor: (_, key) => {
      load(key)
      return Reflect.getOwnPropertyDescriptor(target, key)
    },
    ownKeys: () => [...new Set([...loadAll(), ...Reflect.ownKeys(target)])],
    preventExtensions: () => loadAll() && Reflect.preventExtensions(target),
  })
  return proxy
}
