// @ts-types="npm:@types/http-cache-semantics@^4"
import CachePolicy from "http-cache-semantics"
import type { ApiRequest, ApiResponse } from "../../src/index.ts"
import { fromBase64, toBase64 } from "../shared/base64.ts"
import { everyHeader } from "./keys.ts"

/** A stored response. */
export interface Entry {
  /** The resource's generation when this was stored. A write ends a generation. */
  generation: string
  /** Milliseconds since 1970. */
  storedAt: number
  /** How long it is fresh, if that comes from the `ttl` option. */
  ttl?: number | undefined
  status: number
  statusText: string
  url: string
  headers: Record<string, string>
  /** Base64. */
  body: string
}

/** What the rules say of an entry, now. */
export interface Verdict {
  response: ApiResponse
  fresh: boolean
  usableOnError: boolean
  /** The headers that ask whether it is still current. */
  conditions: Record<string, string>
}

const maxBodyBytes = 8 * 2 ** 20

/** How long a stale response is kept for revalidation. */
export const revalidationMs: number = 24 * 3600 * 1000

/** Only the directives: the key has matched everything else, and the policy must hold no credential. */
function directivesOf({ method, headers }: ApiRequest): CachePolicy.Request {
  return {
    method,
    headers: { "cache-control": headers["cache-control"]?.toLowerCase(), pragma: headers.pragma },
  }
}

function mustRevalidate({ headers }: Pick<Entry, "headers">): boolean {
  return /must-revalidate|no-cache/i.test(headers["cache-control"] ?? "")
}

function policyOf(
  entry: Omit<Entry, "generation" | "body">,
  request: CachePolicy.Request,
): CachePolicy {
  const { status, headers, ttl, storedAt } = entry
  // The library revalidates a `must-revalidate` response even while it is fresh.
  const given = headers["cache-control"]?.toLowerCase().replace("must-revalidate", "")
  const directives = ttl ? `max-age=${Math.ceil(ttl / 1000)}` : given
  const policy = new CachePolicy(
    request,
    { status, headers: { ...headers, "cache-control": directives } },
    // Private, since each credential has its own keys. No freshness is guessed from Last-Modified.
    { shared: false, cacheHeuristic: 0 },
  )
  return CachePolicy.fromObject({ ...policy.toObject(), t: storedAt })
}

/** Throws if the entry is corrupt. */
export function judge(entry: Entry, request: ApiRequest): Verdict {
  const { status, statusText, url, headers, storedAt, ttl } = entry
  if (![status, storedAt].every(Number.isFinite) || typeof entry.body !== "string") {
    throw new Error("corrupt entry")
  }
  const asked = directivesOf(request)
  const policy = policyOf(entry, { method: request.method, headers: {} })
  const strict = mustRevalidate(entry)
  const expired = ttl ? Date.now() >= storedAt + ttl : strict && policy.stale()
  const grace = /stale-if-error="?(\d+)/i.exec(
    `${headers["cache-control"]},${asked.headers["cache-control"]}`,
  )
  const { etag, "last-modified": modified } = headers
  return {
    response: {
      status,
      statusText,
      url,
      headers: new Map(Object.entries({ ...headers, age: `${Math.floor(policy.age())}` })),
      body: fromBase64(entry.body),
    },
    fresh: !expired && policy.satisfiesWithoutRevalidation(asked),
    usableOnError: !strict && !!grace && policy.age() < policy.maxAge() + Number(grace[1]),
    conditions: {
      ...(etag && { "if-none-match": etag }),
      ...(modified && { "if-modified-since": modified }),
    },
  }
}

/** A stored response with the headers of the 304 that confirmed it. */
export function confirmed(stored: ApiResponse, notModified: ApiResponse): ApiResponse {
  const kept = [...stored.headers].filter(([name]) => name !== "age")
  const updated = [...notModified.headers].filter(
    ([name]) => !/^content-(length|encoding|type)$/.test(name),
  )
  return { ...stored, headers: new Map([...kept, ...updated]) }
}

/** A response ready to store. */
export interface Storable {
  entry: Omit<Entry, "generation">
  /** The request headers that it depends on. */
  vary: string[]
  /** Milliseconds for which it is of use. */
  lifetime: number
}

export function toStorable(
  request: ApiRequest,
  response: ApiResponse,
  defaultTtl: number | undefined,
): Storable | undefined {
  const { status, statusText } = response
  const body = response.body as Uint8Array
  const { isCredential, redact } = request.call
  const headers = Object.fromEntries(
    [...response.headers].filter(([name]) => !isCredential(request, name)),
  )
  const saysNothing = !headers["cache-control"] && !headers.expires && !headers.pragma
  const ttl = saysNothing && status < 300 ? defaultTtl : undefined
  const facts = {
    storedAt: Date.now(),
    ttl,
    status,
    statusText,
    url: redact(request, response.url),
    headers,
  }
  const policy = policyOf(facts, directivesOf(request))
  const vary = headers.vary?.toLowerCase().match(/[^\s,]+/g) ?? []
  const lifetime =
    policy.timeToLive() + (headers.etag || headers["last-modified"] ? revalidationMs : 0)
  // A refused status has a body that may have been cut.
  const limit = request.validateStatus(status) ? maxBodyBytes : 2 ** 20 - 1
  if (!policy.storable() || !lifetime || body.length > limit || vary.some((name) => name === "*"))
    return
  return { entry: { ...facts, body: toBase64(body) }, vary: ttl ? [everyHeader] : vary, lifetime }
}
