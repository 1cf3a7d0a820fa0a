import type { AnySchema } from "../../schema/validate.ts"
import type { Scope } from "../pipeline/plugin.ts"
import {
  actionRules,
  bodilessRules,
  checkConfig,
  configError,
  endpointRules,
} from "./check-config.ts"
import type { ActionConfig, EndpointConfig, Method } from "./config.ts"

/** One action with its place in the tree. */
export interface Route {
  path: string
  /** In upper case. */
  method: string
  action: ActionConfig
  /** The endpoint's own `params` schema. */
  params: AnySchema | undefined
  /** The endpoints above the action, widest first. */
  parents: Scope[]
}

/** Every action, by full path and then by lower-case method. */
export type RouteTable = Map<string, Record<string, Route>>

/** Checks an endpoint tree and flattens it. Its actions replace the `inherited` ones. */
export function collectRoutes(endpoints: unknown, inherited?: RouteTable): RouteTable {
  const table: RouteTable = new Map(inherited)

  const visit = (path: string, endpoint: EndpointConfig, parents: Scope[]): true => {
    checkConfig(path || "endpoints", endpoint, path ? endpointRules : {}, (key, value) => {
      if (key[0] === "/") {
        const child = value as EndpointConfig
        return visit(path.replace(/\/$/, "") + key, child, [...parents, child])
      }
      if (!path || !/^(get|head|post|put|patch|delete|options)$/.test(key)) return false
      const method = key.toUpperCase()
      const place = `${method} ${path}`
      const actions = table.get(path)
      checkConfig(place, value, /get|head/.test(key) ? bodilessRules : actionRules)
      if (actions?.[key] !== inherited?.get(path)?.[key]) configError(place, "defined twice")
      const action = value as ActionConfig
      return table.set(path, {
        ...actions,
        [key]: { path, method, action, params: endpoint.params, parents },
      })
    })
    return true
  }

  visit("", endpoints as EndpointConfig, [])
  return table
}

/** The type-level `Route`. */
export interface RouteType<Path, Verb, Action, Endpoint> {
  path: Path
  method: Verb
  action: Action
  endpoint: Endpoint
}

/** A tree with another laid over it by `extendClient`. */
export interface Extended<Base, Added> {
  "~base": Base
  "~added": Added
}

/** The type-level `collectRoutes`: the union of a tree's actions. */
export type Routes<Tree> =
  Tree extends Extended<infer Base, infer Added>
    ? Exclude<Routes<Base>, Place<Routes<Added>>> | Routes<Added>
    : RoutesUnder<Tree, "">

/** What makes two actions the same one. */
type Place<R> =
  R extends RouteType<infer Path, infer Verb, unknown, unknown>
    ? { path: Path; method: Verb }
    : never

type RoutesUnder<Endpoint, Path extends string> = string extends keyof Endpoint
  ? never
  : {
      [Key in keyof Endpoint]-?: Key extends Method
        ? RouteType<Path, Key, NonNullable<Endpoint[Key]>, Endpoint>
        : Key extends `/${string}`
          ? `/${string}` extends Key
            ? never
            : RoutesUnder<Endpoint[Key], `${Path extends `${infer Bare}/` ? Bare : Path}${Key}`>
          : never
    }[keyof Endpoint]
