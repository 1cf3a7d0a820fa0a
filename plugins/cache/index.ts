/**
 * An HTTP cache as a plugin.
 * @module
 */

import type { ApiError, ApiRequest, ApiResponse, Next, Plugin } from "../../src/index.ts"
import { isRead } from "../shared/identity.ts"
import { expectOption, expectStore, isDuration } from "../shared/options.ts"
import { withHeaders } from "../shared/request.ts"
import { memoryStore, type Store } from "../storage.ts"
import { confirmed, toStorable } from "./entry.ts"
import { credentialsOf } from "./keys.ts"
import { createShelf, type Shelf, type Visit } from "./shelf.ts"

/** Options of `cache`. */
export interface CacheOptions {
  /** By default `memoryStore()`, which holds at most 64 MiB. */
  store?: Store
  /** Milliseconds for which a 2xx response without cache headers is fresh. By default it is not. */
  ttl?: number
}

function bypasses(request: ApiRequest): boolean {
  return (
    request.stream ||
    /^(no-store|reload|no-cache)$/.test(request.init.cache ?? "") ||
    /no-store/i.test(request.headers["cache-control"] ?? "") ||
    Object.keys(request.headers).some((name) => /^(if-|range$)/i.test(name))
  )
}

function resolve(url: string, base: string): URL | undefined {
  try {
    return new URL(url, base)
  } catch {
    return undefined
  }
}

async function read(
  request: ApiRequest,
  next: Next,
  visit: Visit,
  ttl?: number,
): Promise<ApiResponse> {
  const stored = await visit.find()
  if (stored?.fresh) return stored.response

  // A browser revalidates by itself, and would ask the server's leave to send these headers.
  const conditions = "isSecureContext" in globalThis ? undefined : stored?.conditions
  const isConditional = conditions && Object.keys(conditions).length > 0
  // Without a Cache-Control, fetch adds `no-cache`, and then many servers never answer 304.
  const directives = request.headers["cache-control"] ?? "max-age=0"
  const outgoing = isConditional
    ? withHeaders(request, { ...conditions, "cache-control": directives })
    : request

  let signedLater = false
  let response: ApiResponse
  try {
    response = await next({
      ...outgoing,
      transport(sent, onCancel) {
        // The key knows nothing of a credential that a later plugin adds.
        signedLater = credentialsOf(sent) !== credentialsOf(request)
        return request.transport(sent, onCancel)
      },
    })
  } catch (error) {
    const unreachable = /network|timeout|limit/.test((error as ApiError).kind)
    if (stored?.usableOnError && unreachable) return stored.response
    throw error
  }

  if (response.status >= 500) return stored?.usableOnError ? stored.response : response
  const redirected =
    !!response.url && (resolve(request.url, response.url)?.href ?? response.url) !== response.url
  if (stored && response.status === 304) response = confirmed(stored.response, response)
  await visit.replace(signedLater || redirected ? undefined : toStorable(request, response, ttl))
  return response
}

/** RFC 9111, section 4.4. A write that got no answer may have been applied, so it invalidates too. */
async function write(request: ApiRequest, next: Next, shelf: Shelf): Promise<ApiResponse> {
  const response = await next(request).catch(async (error) => {
    await shelf.invalidate(request, request.url)
    throw error
  })
  if (response.status >= 400) return response
  const urls = [request.url]
  for (const name of ["location", "content-location"]) {
    const named = resolve(response.headers.get(name) ?? "", request.url)
    if (named?.origin === resolve("/", request.url)?.origin && named) urls.push(named.href)
  }
  await Promise.all([...new Set(urls)].map((url) => shelf.invalidate(request, url)))
  return response
}

/**
 * Caches GET and HEAD responses by RFC 9111, apart for each credential. A write to a URL drops what
 * is stored for it. A store that fails means a miss.
 *
 * @example
 * ```ts
 * cache({ ttl: 60_000 })
 * ```
 */
export function cache(options: CacheOptions = {}): Plugin {
  const { store = memoryStore(), ttl } = options
  expectStore(store, "cache")
  expectOption(isDuration(ttl ?? 0), "cache", "ttl", "milliseconds")
  const shelf = createShelf(store)
  return {
    name: "cache",
    stage: "share",
    async handle(request, next) {
      if (!isRead(request)) {
        return request.method === "OPTIONS" ? next(request) : write(request, next, shelf)
      }
      if (bypasses(request)) return next(request)
      const visit = shelf.visit(request)
      try {
        return await read(request, next, visit, ttl)
      } finally {
        visit.close()
      }
    },
  }
}
