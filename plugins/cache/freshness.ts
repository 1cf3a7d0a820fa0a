import { parseHttpDate } from "../../src/core/http-date.ts"
import { remembering } from "../../src/core/remembering.ts"
import type { ApiRequest } from "../../src/index.ts"

// RFC 9111, sections 4.2 and 5, for a private cache. Times are in milliseconds.

type Directives = ReadonlyMap<string, string>

/** Of a repeated directive the first counts, and none inside quotes does. */
const readDirectives = /* @__PURE__ */ remembering((text): Directives => {
  const found = [...text.matchAll(/([^\s,=]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^,]*)))?/g)]
  return new Map(
    found
      .reverse()
      .map(([, name = "", quoted, bare = ""]) => [name.toLowerCase(), quoted ?? bare.trimEnd()]),
  )
})

/** Cache-Control by name. */
export function directivesOf({
  "cache-control": text,
  pragma,
}: Record<string, string | undefined>): Directives {
  return readDirectives(text ?? (/no-cache/i.test(pragma ?? "") ? "no-cache" : ""))
}

/** Whole seconds, or nothing if the text is anything else. */
function seconds(text: string | undefined): number | undefined {
  return /^\d+$/.test(text ?? "") ? Math.min(Number(text), 2 ** 31) * 1000 : undefined
}

/** What freshness is worked out from. */
export interface Timing {
  headers: Record<string, string>
  /** When the response came, since 1970. */
  storedAt: number
  /** How long the request took. */
  delay?: number | undefined
  /** How long it is fresh, if that comes from the `ttl` option. */
  ttl?: number | undefined
}

/** Section 4.2.1. Nothing is guessed, and a value that cannot be read means stale. */
export function lifetimeOf({ headers, storedAt, ttl }: Timing): number {
  const directives = directivesOf(headers)
  if (ttl) return ttl
  if (directives.has("no-cache")) return 0
  if (directives.has("max-age")) return seconds(directives.get("max-age")) ?? 0
  return Math.max(
    0,
    (parseHttpDate(headers.expires) ?? 0) - (parseHttpDate(headers.date) ?? storedAt),
  )
}

/** The clocks of two processes that share a store may differ by this much. */
const clockSkewMs = 2000

/** Section 4.2.3. */
export function ageOf({ headers, storedAt, delay = 0, ttl }: Timing, now: number): number {
  // The clock has been set back since, so nobody knows how old it is.
  if (storedAt > now + clockSkewMs) return Infinity
  const resident = Math.max(0, now - storedAt)
  if (ttl) return resident
  // `Date` has whole seconds, so a part of one is no sign of age.
  const apparent = Math.floor((storedAt - (parseHttpDate(headers.date) ?? storedAt)) / 1000) * 1000
  const stated = seconds(headers.age?.split(",")[0]?.trim()) ?? 0
  return Math.max(apparent, stated + delay) + resident
}

/** For how long after it has gone stale a response may stand in for an error (RFC 5861). */
export function graceOf(response: Directives, request?: Directives): number {
  if (response.has("must-revalidate") || response.has("no-cache")) return 0
  return seconds(response.get("stale-if-error") ?? request?.get("stale-if-error")) ?? 0
}

export interface Freshness {
  age: number
  /** Whether it may be used without asking the server. */
  fresh: boolean
  usableOnError: boolean
}

export function freshnessOf(entry: Timing, request: ApiRequest, now: number): Freshness {
  const [given, asked] = [directivesOf(entry.headers), directivesOf(request.headers)]
  const age = ageOf(entry, now)
  const left = lifetimeOf(entry) - age
  const mayBeStale =
    asked.has("max-stale") && !given.has("must-revalidate") && !given.has("no-cache")
  const tolerance = mayBeStale ? (seconds(asked.get("max-stale")) ?? Infinity) : 0
  const wantsCheck =
    asked.has("no-cache") ||
    request.init.cache === "no-cache" ||
    age >= (seconds(asked.get("max-age")) ?? Infinity)
  const grace = graceOf(given, asked)
  return {
    age,
    fresh: !wantsCheck && left + tolerance > (seconds(asked.get("min-fresh")) ?? 0),
    usableOnError: grace > 0 && left + grace > 0,
  }
}
