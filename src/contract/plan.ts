import { compose } from "../pipeline/compose.ts"
import type { Next, Scope, Transport } from "../pipeline/plugin.ts"
import { mergeHeaders } from "../request/headers.ts"
import { type Part, parts } from "../request/input.ts"
import { encodeQuery } from "../request/query.ts"
import { type Base, splitBase } from "../request/url.ts"
import { readerOf, type StreamReader } from "../response/data.ts"
import { fetchTransport } from "../transport/fetch.ts"
import type { ActionConfig, ClientOptions, Json } from "./config.ts"
import type { Route, RouteTable } from "./routes.ts"
import { parseTemplate, type Template } from "./template.ts"

/** A client without its types: what `extendClient` derives from. */
export interface ClientState {
  /** Its headers are already a record with lower-case names. */
  options: ClientOptions<unknown> & { headers: Record<string, string> }
  /** The client's own plugins, then each derived client's. */
  scopes: Scope[]
  routes: RouteTable
}

/** All that one action needs for a call, worked out on first use. */
export interface Plan {
  client: ClientState
  route: Route
  settings: Omit<ClientOptions<unknown>, "headers"> & ActionConfig
  base: Base
  template: Template
  /** The parts of a call that have a schema. */
  checked: Part[]
  headers: Record<string, string>
  json: Json
  reader: StreamReader | undefined
  transport: Transport
  scopes: Scope[]
  chain: Next
  encodeQuery(query: object): string
}

/** Lays `narrow` over `wide`. A key that is `undefined` counts as absent. */
export function overlay<Wide, Narrow extends object>(wide: Wide, narrow: Narrow): Wide & Narrow {
  const given = Object.entries(narrow).filter((entry) => entry[1] !== undefined)
  return { ...wide, ...(Object.fromEntries(given) as Narrow) }
}

export function planAction(client: ClientState, route: Route): Plan {
  const { headers, ...options } = client.options
  const settings = overlay({ ...options, params: route.params }, route.action)
  const scopes = [...client.scopes, ...route.parents, route.action]
  const reader = readerOf(settings.data)
  return {
    client,
    route,
    settings,
    base: splitBase(settings.baseUrl),
    checked: parts.filter((part) => settings[part]),
    template: parseTemplate(route.path),
    headers: mergeHeaders(headers, reader && { accept: reader.accept }),
    json: settings.json ?? JSON,
    reader,
    transport: settings.transport ?? fetchTransport(settings.fetcher),
    scopes,
    chain: compose(scopes),
    encodeQuery: (query) => encodeQuery(query, settings.queryStyle),
  }
}
