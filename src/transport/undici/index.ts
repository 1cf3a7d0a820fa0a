/**
 * A transport on undici's dispatcher, for Node. Needs `undici`.
 * @module
 */

import { BalancedPool, Client, type Dispatcher, getGlobalDispatcher, Pool } from "undici"
import type { ApiRequest, Transport } from "../../pipeline/plugin.ts"
import { locationOf, redirected } from "../redirect.ts"
import { toWireBody } from "./body.ts"
import { exchange } from "./exchange.ts"

/** Options of `undiciTransport`. */
export interface UndiciTransportOptions {
  /**
   * An `Agent`, `Pool`, `ProxyAgent` or any other dispatcher. By default, undici's global one. A
   * call's `init.dispatcher` wins over both.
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
  const wire = request.body === undefined ? undefined : toWireBody(request.body)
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

function servesOneOrigin(dispatcher: Dispatcher): boolean {
  return [Pool, Client, BalancedPool].some((kind) => dispatcher instanceof kind)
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
  if (options.dispatcher && typeof options.dispatcher.dispatch !== "function") {
    throw new TypeError('undiciTransport: "dispatcher" must be an undici dispatcher')
  }
  return async (request, onCancel) => {
    const own: Dispatcher | undefined = request.init.dispatcher ?? options.dispatcher
    const dispatcher = own ?? getGlobalDispatcher()
    for (let hops = 0; ; hops++) {
      const url = parseUrl(request.url)
      const response = await exchange(
        dispatcher,
        toOptions(request, url, !!own),
        request,
        url.href,
        onCancel,
      )
      const location = locationOf(response.status, response.headers)
      if (!location || request.init.redirect === "manual") return response
      if (request.init.redirect === "error") throw new Error("unexpected redirect")
      request = redirected(request, response.status, location, hops)
      if (servesOneOrigin(dispatcher) && new URL(request.url).origin !== url.origin) {
        throw new Error(
          "redirected to another origin, which a Pool or a Client cannot reach; use an Agent",
        )
      }
    }
  }
}
