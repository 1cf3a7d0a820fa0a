/**
 * A transport on undici's dispatcher, for Node. Needs `undici`.
 * @module
 */

import { type Dispatcher, getGlobalDispatcher } from "undici"
import { isThenable } from "../../../schema/validate.ts"
import type { ClientOptions } from "../../core/config.ts"
import { expectOption } from "../../core/options.ts"
import type { Transport } from "../../core/plugin.ts"
import type { ApiRequest } from "../../core/records.ts"
import { originOf } from "../../core/url.ts"
import { hasMethod } from "../../core/values.ts"
import { reaches } from "../dispatcher.ts"
import { locationOf, redirected } from "../redirect.ts"
import { toWireBody } from "./body.ts"
import { exchange } from "./exchange.ts"
import { toHandler } from "./handler.ts"

/** Options of `undiciTransport`. */
export interface UndiciTransportOptions {
  /**
   * An `Agent`, `Pool`, `ProxyAgent` or any other dispatcher. By default, undici's global one. A
   * call's `init.dispatcher` wins over both. A `Pool` carries only the requests for its origin.
   */
  dispatcher?: { dispatch(options: never, handler: never): boolean }
}

function parseUrl(text: string): URL {
  if (!/^https?:\/\//i.test(text))
    throw new Error(`${text} is not an absolute HTTP URL; set "baseUrl"`)
  const url = new URL(text)
  if (url.username || url.password)
    throw new Error("a URL cannot include credentials; use basicAuth")
  return url
}

function toOptions(
  request: ApiRequest,
  url: URL,
  ownTimeouts: boolean,
): Dispatcher.DispatchOptions {
  const wire = request.body == null ? undefined : toWireBody(request.body)
  const headers: Record<string, string> = {
    accept: "*/*",
    // A range of a compressed body could not be decoded.
    "accept-encoding": request.headers.range ? "identity" : "gzip, deflate, br",
    "user-agent": "callsheet",
    ...request.headers,
  }
  if (wire?.type) headers["content-type"] ??= wire.type
  if (wire?.length !== undefined) headers["content-length"] = `${wire.length}`
  // undici's own limits of five minutes would cut short a longer `timeout` and a quiet stream.
  const limit = ownTimeouts ? undefined : 0
  return {
    origin: url.origin,
    path: url.pathname + url.search,
    method: request.method,
    headers,
    body: wire?.body,
    headersTimeout: limit,
    bodyTimeout: limit,
  }
}

const needsOrigin = new WeakMap<object, Promise<boolean>>()

/**
 * `RetryAgent` and undici 6's `compose` hide what they wrap. An `Agent` gives itself away by asking
 * for an origin, so this dispatches a request that has none, and that no dispatcher can send.
 */
function wrapsAgent(dispatcher: Dispatcher): Promise<boolean> {
  const ask = (resolve: (answer: boolean) => void): void => {
    const error = ({ message }: Error): void => resolve(/origin|Invalid URL/.test(message))
    const handler = toHandler({ start() {}, headers() {}, data: () => true, end() {}, error })
    try {
      dispatcher.dispatch({ method: "GET", path: "" }, handler)
    } catch (thrown) {
      error(thrown as Error)
    }
  }
  const answer = needsOrigin.get(dispatcher) ?? new Promise(ask)
  needsOrigin.set(dispatcher, answer)
  return answer
}

/** The first of `own` and the global dispatcher that takes a request to the server in its URL. */
function dispatcherFor(
  request: ApiRequest,
  own: Dispatcher | undefined,
): Dispatcher | Promise<Dispatcher> {
  const global = getGlobalDispatcher()
  const { baseUrl } = request.call.scopes[0] as ClientOptions
  const isWrapper = own && ["RetryAgent", "ComposedDispatcher"].includes(own.constructor?.name)
  if (isWrapper && baseUrl && originOf(request.url) !== originOf(`${baseUrl}`)) {
    return wrapsAgent(own).then((goesAnywhere) => (goesAnywhere ? own : global))
  }
  if (own && reaches(own, request)) return own
  if (reaches(global, request)) return global
  throw new Error("the global dispatcher is tied to another origin; give an Agent")
}

/**
 * Sends requests through undici's `dispatch`, without fetch's objects and streams.
 *
 * @example
 * ```ts
 * createClient({ transport: undiciTransport({ dispatcher: new Agent({ connections: 64 }) }), endpoints })
 * ```
 */
export function undiciTransport(options: UndiciTransportOptions = {}): Transport {
  const isDispatcher = !options.dispatcher || hasMethod(options.dispatcher, "dispatch")
  expectOption(isDispatcher, "undiciTransport", "dispatcher", "an undici dispatcher")
  return async (request, onCancel) => {
    const own: Dispatcher | undefined = request.init.dispatcher ?? options.dispatcher

    for (let hops = 0; ; hops++) {
      const url = parseUrl(request.url)
      const choice = dispatcherFor(request, own)
      const dispatcher = isThenable(choice) ? await choice : choice
      const wire = toOptions(request, url, dispatcher === own)
      const response = await exchange(dispatcher, wire, request, url.href, onCancel)
      const location = locationOf(response.status, response.headers)
      if (!location || request.init.redirect === "manual") return response
      if (request.init.redirect === "error") throw new Error("unexpected redirect")
      request = redirected(request, response.status, location, hops)
    }
  }
}
