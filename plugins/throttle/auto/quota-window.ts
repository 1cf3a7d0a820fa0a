import { isSpent, type Reading } from "../../shared/rate-limit/quotas.ts"
import type { Refusal } from "../../shared/rate-limit/refusals.ts"
import * as tuning from "./constants.ts"
import type { Report } from "./quota.ts"

// Headers state a reset in whole seconds, and seldom the window's length. Waiting for each such reset
// would halve a limit per second. So the length is learnt from the resets, and gives a pace.

export interface QuotaWindow {
  /** The longest time until a reset that was stated. */
  readonly length: number
  /** Whether the whole quota comes back in that time. Not so where a reset is a bucket's next token. */
  readonly refill: "assumed" | "doubted" | "seen"
  readonly rejectedAt: number
  readonly fastestAnswer: number
  /** About when the server counted the first request of the latest window. */
  readonly openedAt: number
}

export const unknownWindow: QuotaWindow = {
  length: 0,
  refill: "assumed",
  rejectedAt: -Infinity,
  fastestAnswer: Infinity,
  openedAt: -Infinity,
}

/** One response's reading, with the times at which its request left and it came. */
export interface Observation {
  readonly reading: Reading
  readonly refusal: Refusal | undefined
  /** Whether a retry plugin would make up for a refusal. Only then is one risked. */
  readonly mayRetry: boolean
  readonly sentAt: number
  readonly now: number
}

export function windowAfter(window: QuotaWindow, seen: Observation): QuotaWindow {
  const { reading, refusal, sentAt, now } = seen
  const length = Math.max(window.length, reading.resetAfter ?? 0)
  if (refusal) return { ...window, length, refill: "doubted", rejectedAt: now }
  const fastestAnswer = Math.min(window.fastestAnswer, now - sentAt)
  const { rejectedAt } = window
  const opens = reading.remaining + 1 === reading.limit
  const mayTrust = opens && now > rejectedAt + tuning.paceCooldownMs
  let { refill } = window
  if (refill === "assumed" && isSpent(reading)) refill = "doubted"
  else if (refill === "doubted" && mayTrust) refill = "seen"
  const openedAt = opens ? now - fastestAnswer : window.openedAt
  return { length, refill, rejectedAt, fastestAnswer, openedAt }
}

function resetOf(seen: Observation, maxWait: number): number {
  const { reading, refusal, sentAt, now } = seen
  const { remaining, limit, unit, refills, isDate, resetAfter = 0 } = reading
  if (refusal?.wait !== undefined && isSpent(reading)) return now + refusal.wait
  // A bucket states when it is full, and the next request may go long before that.
  const needsOneToken = refills && limit && ((!unit && !refusal) || resetAfter > maxWait)
  const wait = needsOneToken ? resetAfter / Math.max(1, limit - remaining) : resetAfter
  // A server counts a request as it arrives, so a wait in a slow answer has partly passed.
  if (isDate || now - sentAt <= tuning.probeTimeoutMs) return now + wait
  return sentAt + tuning.probeTimeoutMs + wait
}

function paceOf(
  window: QuotaWindow,
  { reading, mayRetry }: Observation,
): [interval: number, from: number] {
  const { limit, unit, isDate, resetAfter } = reading
  if (!limit || unit || resetAfter === undefined) return [0, Infinity]
  const isShort = window.length <= tuning.shortWindowMs
  // A date was rounded up from the window's end, and a short window most likely has whole seconds.
  const seconds = Math.max(1, Math.ceil(window.length / 1000) - 1)
  const length = tuning.paceMargin * (isDate && isShort ? seconds * 1000 : window.length)
  if (!isShort || !mayRetry || window.refill === "doubted") return [length / limit, Infinity]
  return [length / limit, isSpent(reading) ? window.openedAt + length : -Infinity]
}

export function reportOf(window: QuotaWindow, seen: Observation, maxWait: number): Report {
  const resetAt = resetOf(seen, maxWait)
  const [interval, paceFrom] = paceOf(window, seen)
  const isSlow = seen.now - seen.sentAt > tuning.probeTimeoutMs
  return { remaining: seen.reading.remaining, resetAt, interval, paceFrom, isSlow }
}
