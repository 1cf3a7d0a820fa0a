/**
 * An HTTP cache as a plugin.
 * @module
 */

import { passControlFlow } from "../../src/core/failures.ts"
import { isRead } from "../../src/core/methods.ts"
import { expectOption, isDuration } from "../../src/core/options.ts"
import { isBrowser } from "../../src/core/runtime.ts"
import { absoluteUrl, originOf, urlInHeader } from "../../src/core/url.ts"
import type {
  ApiError,
  ApiRequest,
  ApiResponse,
  ClientOptions,
  Next,
  Plugin,
} from "../../src/index.ts"
import { headersOf, laterSigners, routeOptionsOf, toKey, tracingHeaders } from "../shared/caller.ts"
import { isRateLimited } from "../shared/rate-limit-headers.ts"
import { withHeaders } from "../shared/request.ts"
import { memoryStore } from "../storage/memory.ts"
import { expectStore, type Store } from "../storage/store.ts"
import { confirmed, type Hit, toStorable } from "./entry.ts"
import { directivesOf } from "./freshness.ts"
import type { Caller } from "./keys.ts"
import { createEntries, type Entries, type Lookup } from "./lookup.ts"

/** Options of `cache`. */
export interface CacheOptions {
  /** By default `memoryStore()`, which holds at most 64 MiB. */
  store?: Store
  /** Milliseconds for which a 2xx response without cache headers is fresh. By default it is not. */
  ttl?: number
  /**
   * Request headers that say nothing of who is asking, and so are left out of the key. The usual
   * tracing headers always are.
   * @default []
   */
  ignoreHeaders?: readonly string[]
}

function bypasses(request: ApiRequest): boolean {
  return (
    request.stream ||
    request.init.cache === "no-store" ||
    directivesOf(request.headers).has("no-store") ||
    Object.keys(request.headers).some((name) => /^(if-|range$)/i.test(name))
  )
}

/** The request that asks whether a stored response is still current, if it can be asked. */
function conditional(request: ApiRequest, hit: Hit | undefined): ApiRequest {
  // A browser revalidates by itself, and these headers would need a CORS preflight.
  if (!hit || isBrowser() || !Object.keys(hit.conditions).length) return request
  // Without a Cache-Control, fetch adds `no-cache`, and then many servers never answer 304.
  const directives = request.headers["cache-control"] ?? "max-age=0"
  return withHeaders(request, { ...hit.conditions, "cache-control": directives })
}

/** Whether a response says only that the server cannot answer now, and nothing of the resource. */
function isPassingFailure(response: ApiResponse): boolean {
  return response.status >= 500 || [408, 425].includes(response.status) || isRateLimited(response)
}

async function read(
  request: ApiRequest,
  next: Next,
  lookup: Lookup,
  { ignored }: Caller,
  ttl: number | undefined,
): Promise<ApiResponse> {
  const found = await lookup.find()
  const hit = request.init.cache === "reload" ? undefined : found
  if (hit?.fresh) return hit.response

  const outgoing = conditional(request, hit)
  const whoAsks = (one: ApiRequest): string =>
    toKey([one.url, headersOf(one, [...ignored, "cache-control", ...framing]), routeOptionsOf(one)])
  const startedAt = performance.now()
  let changedLater = false
  let response: ApiResponse
  try {
    response = await next({
      ...outgoing,
      transport(sent, onCancel) {
        // The key knows nothing of what a later plugin adds.
        changedLater = whoAsks(sent) !== whoAsks(outgoing)
        return request.transport(sent, onCancel)
      },
    })
  } catch (error) {
    passControlFlow(request, error)
    const isUnreachable = ["network", "timeout", "limit"].includes((error as ApiError).kind)
    if (hit?.usableOnError && isUnreachable) return hit.response
    throw error
  }

  if (changedLater) return hit && response.status === 304 ? next(request) : response
  if (isPassingFailure(response)) {
    return hit?.usableOnError && response.status >= 500 ? hit.response : response
  }
  const isRedirected =
    !!response.url &&
    (absoluteUrl(request.url, response.url)?.href ?? response.url) !== response.url
  if (hit && response.status === 304) response = confirmed(hit.response, response)
  const delay = Math.round(performance.now() - startedAt)
  await lookup.replace(isRedirected ? undefined : toStorable(request, response, delay, ttl))
  return response
}

/** The client drops these from a request without a body. */
const framing = ["content-type", "content-length", "transfer-encoding"]

/** RFC 9111, section 4.4. A write that got no answer may have been applied, so it invalidates too. */
async function write(request: ApiRequest, next: Next, entries: Entries): Promise<ApiResponse> {
  const response = await next(request).catch(async (error) => {
    await entries.invalidate(request, request.url)
    throw error
  })
  if (response.status >= 400) return response
  const urls = [request.url]
  for (const name of ["location", "content-location"]) {
    const named = absoluteUrl(urlInHeader(response.headers.get(name) ?? ""), request.url)
    if (named && named.origin === originOf(request.url)) urls.push(named.href)
  }
  await Promise.all([...new Set(urls)].map((url) => entries.invalidate(request, url)))
  return response
}

/**
 * Caches GET and HEAD responses by RFC 9111, apart for each caller. A write to a URL drops what
 * is stored for it. A store that fails means a miss.
 *
 * @example
 * ```ts
 * cache({ ttl: 60_000 })
 * ```
 */
export function cache(options: CacheOptions = {}): Plugin {
  const { store = memoryStore(), ttl, ignoreHeaders = [] } = options
  const areNames = ignoreHeaders.every?.((name) => typeof name === "string")
  expectOption(areNames, "cache", "ignoreHeaders", "an array of header names")
  expectStore(store, "cache")
  expectOption(isDuration(ttl ?? 0), "cache", "ttl", "milliseconds")
  const entries = createEntries(store)
  const ignored = [...tracingHeaders, ...ignoreHeaders.map((name) => name.toLowerCase())]
  let usualWay: string | undefined

  /**
   * A fetcher or a dispatcher may add cookies or a certificate, and has no name that another process
   * would know. So only the first way that a client's own options give has keys that last.
   */
  function callerOf(request: ApiRequest, plugin: Plugin): Caller {
    const { settings, scopes, args } = request.call
    const root = scopes[0] as ClientOptions
    const way = toKey([settings.fetcher, settings.transport, routeOptionsOf(request)])
    const isRoots = settings.fetcher === root.fetcher && settings.transport === root.transport
    if (isRoots && !args.init?.dispatcher) usualWay ??= way
    const signers = laterSigners(request, plugin).map(({ name }) => name)
    return { ignored, unseen: way === usualWay ? signers : [...signers, way] }
  }

  return {
    name: "cache",
    stage: "share",
    async handle(request, next) {
      if (!isRead(request.method)) {
        return request.method === "OPTIONS" ? next(request) : write(request, next, entries)
      }
      if (bypasses(request)) return next(request)
      const caller = callerOf(request, this)
      const lookup = entries.lookup(request, caller)
      try {
        return await read(request, next, lookup, caller, ttl)
      } finally {
        lookup.close()
      }
    },
  }
}
