import { wallClock } from "../../../src/core/clock.ts"
import { parseHttpDate } from "../../../src/core/http-date.ts"
import type { ApiResponse } from "../../../src/index.ts"

// The numbers and times in rate-limit headers. What cannot be read is `undefined`.

export type Text = string | null | undefined

export function numberIn(text: Text): number | undefined {
  const number = /^\s*\d+(\.\d+)?\s*$/.test(text ?? "") ? Number(text) : Number.NaN
  return number < 2 ** 53 ? number : undefined
}

/** Gives the time by a server's clock. */
export type ServerClock = () => number

/**
 * `Date` has whole seconds, so our clock is used where it agrees. Some servers write that header as
 * the request arrives, so it may be older by the `tookMs` of the answer.
 */
export function clockOf({ headers }: ApiResponse, tookMs = 0): ServerClock {
  return () => {
    const now = wallClock()
    const date = parseHttpDate(headers.get("date")) ?? now
    return now >= date && now < date + 1000 + tookMs ? now : date
  }
}

function until(clock: ServerClock, time: number): number | undefined {
  return Number.isFinite(time) ? Math.max(0, time - clock()) : undefined
}

function untilDate(clock: ServerClock, text: string): number | undefined {
  const hasYearAndTime = /\d{4}/.test(text) && /\d\d:\d\d/.test(text)
  return hasYearAndTime ? until(clock, parseHttpDate(text) ?? Date.parse(text)) : undefined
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

/** Whether a reset is a point in time, and not a time to wait. Of a number, its size tells. */
export function isDate(text: string, inMs?: boolean): boolean {
  return text.includes(":") || Number(text) > (inMs ? 1e12 : 1e9)
}

/** The milliseconds until a reset. */
export function resetIn(clock: ServerClock, given: Text, inMs?: boolean): number | undefined {
  const text = given?.trim() ?? ""
  const number = numberIn(text)
  if (number === undefined) return durationIn(text) ?? untilDate(clock, text)
  const ms = inMs || number > 1e12 ? number : number * 1000
  return isDate(text, inMs) ? until(clock, ms) : ms
}

/** The milliseconds that `Retry-After`, or one of its kin, asks for. */
export function askedWait(response: ApiResponse): number | undefined {
  const { headers } = response
  const text = headers.get("retry-after")?.trim() ?? ""
  const seconds = numberIn(text)
  return (
    numberIn(headers.get("retry-after-ms")) ??
    numberIn(headers.get("x-ms-retry-after-ms")) ??
    (seconds === undefined ? untilDate(clockOf(response), text) : seconds * 1000)
  )
}
