import { wallClock } from "../../src/core/clock.ts"
import { parseHttpDate } from "../../src/core/http-date.ts"
import { isDuration, overlay } from "../../src/core/options.ts"
import type { ApiResponse } from "../../src/index.ts"

// Reads what a response says of rate limits, in any common dialect. What cannot be read is ignored.

/** What a server says is left of one limit. */
export interface ServerQuota {
  remaining: number
  /** Milliseconds until it is replenished. */
  resetAfter: number
  /** What it holds when full. */
  limit?: number | undefined
  /** The bucket, the resource or the policy. */
  name?: string | undefined
  /** What it counts, such as `"tokens"`, if not requests. It then holds calls back only once spent. */
  unit?: string | undefined
}

type Text = string | null | undefined

function numberIn(text: Text): number | undefined {
  const number = /^\s*\d+(\.\d+)?\s*$/.test(text ?? "") ? Number(text) : Number.NaN
  return number < 2 ** 53 ? number : undefined
}

/** The time by the server's clock. `Date` has whole seconds, so ours is used where it agrees. */
function serverTime({ headers }: ApiResponse): number {
  const now = wallClock()
  const date = parseHttpDate(headers.get("date")) ?? now
  return now >= date && now < date + 1000 ? now : date
}

function until(response: ApiResponse, time: number): number | undefined {
  return Number.isFinite(time) ? Math.max(0, time - serverTime(response)) : undefined
}

function untilDate(response: ApiResponse, text: string): number | undefined {
  const isDate = /\d{4}/.test(text) && /\d\d:\d\d/.test(text)
  return isDate ? until(response, parseHttpDate(text) ?? Date.parse(text)) : undefined
}

const unitMs: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5 }

/** `1.5s` or `6m0s`. */
function durationIn(text: string): number | undefined {
  if (!/^(\d{1,9}(\.\d+)?(ms|[smhd]))+$/.test(text)) return undefined
  const parts = [...text.matchAll(/([\d.]+)(\D+)/g)]
  return parts.reduce(
    (sum, [, count, unit]) => sum + Number(count) * (unitMs[unit as string] as number),
    0,
  )
}

/** A header's name does not give the unit of a reset, but its size does. */
function resetIn(response: ApiResponse, given: Text): number | undefined {
  const text = given?.trim() ?? ""
  const number = numberIn(text)
  if (number === undefined) return durationIn(text) ?? untilDate(response, text)
  if (number > 1e12) return until(response, number)
  return number > 1e9 ? until(response, number * 1000) : number * 1000
}

/** The items of a structured list, each as its name and its parameters. */
function itemsOf(field: Text): [name: string, parameters: Map<string, string>][] {
  const unquote = (text = ""): string => text.trim().replace(/^"(.*)"$/, "$1")
  return (field?.match(/(?:"(?:[^"\\]|\\.)*"|[^,"])+/g) ?? []).map((item) => {
    const [name, ...parameters] = item.match(/(?:"(?:[^"\\]|\\.)*"|[^;"])+/g) ?? []
    const pairs = parameters.map((text) => text.split("=").map(unquote) as [string, string])
    return [unquote(name), new Map(pairs)]
  })
}

/** The `RateLimit` field of the IETF's drafts, from 7 on. */
function readStandard(response: ApiResponse): Partial<ServerQuota>[] {
  const field = response.headers.get("ratelimit")
  if (!field) return []
  const member = (key: string): Text => new RegExp(`(?:^|,)\\s*${key}=([^,;]*)`).exec(field)?.[1]
  if (member("remaining")) {
    const [remaining, limit] = [member("remaining"), member("limit")].map(numberIn)
    return [{ remaining, limit, resetAfter: resetIn(response, member("reset")) }]
  }
  const policies = new Map(itemsOf(response.headers.get("ratelimit-policy")))
  return itemsOf(field).map(([name, given]) => {
    const policy = policies.get(name)
    const unit = policy?.get("qu")
    return {
      name,
      remaining: numberIn(given.get("r") ?? given.get("a")),
      resetAfter: resetIn(response, given.get("t") ?? given.get("w") ?? policy?.get("w")),
      limit: numberIn(policy?.get("q")),
      unit: unit?.startsWith("request") ? undefined : unit,
    }
  })
}

/** `x-ratelimit-reset`, `x-ratelimit-reset-tokens`, `anthropic-ratelimit-requests-reset`. */
const resetHeader = /^(.*rate-?limit-)(?:(.+)-)?reset(?:-after)?(?:-(.+))?$/

/** The dialects with a header each for the limit, what remains and the reset. */
function readFamilies(response: ApiResponse): Partial<ServerQuota>[] {
  const { headers, status } = response
  return [...headers].flatMap(([header]) => {
    const [, start, before, after] = resetHeader.exec(header) ?? []
    if (!start) return []
    const get = (word: string): Text =>
      headers.get(start + [before, word, after].filter(Boolean).join("-"))
    const kind = before ?? after
    // A refusal that gives only a reset has nothing left.
    const remaining = get("remaining") ?? (status === 429 ? "0" : undefined)
    return {
      name: kind ?? get("resource") ?? get("bucket") ?? undefined,
      remaining: numberIn(remaining),
      resetAfter: resetIn(response, get("reset-after")) ?? resetIn(response, get("reset")),
      limit: numberIn(get("limit")?.split(/[,;]/)[0]),
      unit: kind && /token|byte|point|cost/.test(kind) ? kind : undefined,
    }
  })
}

/** What tells a quota from the others of one caller. */
export const idOf = ({ name, limit }: ServerQuota): string => `${name} ${limit}`

/** The quotas that make sense, each once. */
export function usableQuotas(all: Partial<ServerQuota>[]): ServerQuota[] {
  const usable = new Map<string, ServerQuota>()
  for (const one of all) {
    if (!Number.isFinite(one?.remaining) || !isDuration(one.resetAfter)) continue
    const quota = overlay({}, one) as ServerQuota
    if (!usable.has(idOf(quota))) usable.set(idOf(quota), quota)
  }
  return [...usable.values()]
}

/** Whether a cache answered, so that the headers tell of an earlier time. */
export const isFromCache = ({ headers }: ApiResponse): boolean => Number(headers.get("age")) > 0

export function readQuotas(response: ApiResponse): ServerQuota[] {
  if (isFromCache(response)) return []
  return usableQuotas([...readStandard(response), ...readFamilies(response)])
}

export const isSpent = ({ remaining }: { remaining: number }): boolean => remaining < 1

/** The milliseconds that `Retry-After`, or one of its kin, asks for. */
export function askedWait(response: ApiResponse): number | undefined {
  const { headers } = response
  const text = headers.get("retry-after")?.trim() ?? ""
  const seconds = numberIn(text)
  return (
    numberIn(headers.get("retry-after-ms")) ??
    numberIn(headers.get("x-ms-retry-after-ms")) ??
    (seconds === undefined ? untilDate(response, text) : seconds * 1000)
  )
}

/** A 429, or a 403 that is one in all but its status, as GitHub sends. */
export function isRateLimited(response: ApiResponse): boolean {
  if (response.status !== 403) return response.status === 429
  return askedWait(response) !== undefined || readQuotas(response).some(isSpent)
}

/** The wait that a response asks for, or for a refusal that names none, the time until its reset. */
export function serverWait(response: ApiResponse): number | undefined {
  const spent = isRateLimited(response) ? readQuotas(response).filter(isSpent) : []
  return askedWait(response) ?? (Math.max(0, ...spent.map((one) => one.resetAfter)) || undefined)
}

/** The server's own answer to whether a retry is worth it, if it gives one. */
export function shouldRetry({ headers }: ApiResponse): boolean | undefined {
  const text = (headers.get("x-should-retry") ?? headers.get("stripe-should-retry"))?.toLowerCase()
  return text === "true" || (text === "false" ? false : undefined)
}
