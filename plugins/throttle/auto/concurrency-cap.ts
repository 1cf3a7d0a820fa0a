import { capTolerance, cooldownMs, pileUpShare } from "./constants.ts"

// Some servers limit how many requests they serve at once, and no back-off helps there. So after a
// rejection, the places of those that were being served are refilled quickly. If the next finds about
// as many, that number is a cap. After a cooldown the cap is lifted, to test it.

export interface Cap {
  /** How many requests were being served at the last rejection. */
  readonly limit: number
  /** A `limit` in this range confirms the one before it. */
  readonly expected: readonly [least: number, most: number]
  /** When the cooldown ends. */
  readonly until: number
  /** How many tests in a row have confirmed it. Each doubles the cooldown. */
  readonly confirmations: number
}

export const noCap: Cap = { limit: 0, expected: [1, 0], until: -Infinity, confirmations: 0 }

export function isConfirmed({ limit, expected: [least, most] }: Cap): boolean {
  return limit >= least && limit <= most
}

export const narrowed = (cap: Cap, most: number): Cap => ({
  ...cap,
  limit: Math.min(cap.limit, most),
})
export const lifted = (cap: Cap): Cap => ({ ...cap, until: -Infinity })

/** The cap after an epoch that had `accepted` requests, and ended while `served` were in flight. */
export function nextCap(
  cap: Cap,
  served: number,
  accepted: number,
  statesWait: boolean,
  now: number,
): Cap {
  const least = Math.max(1, (cap.limit - 1) / capTolerance)
  const most = Math.min(cap.limit * capTolerance + 1, cap.limit + accepted * pileUpShare)
  const confirmations = isConfirmed(cap) ? cap.confirmations + (now < cap.until ? 0 : 1) : 0
  const first = statesWait ? cooldownMs.afterStatedWait : cooldownMs.first
  const until = now + Math.min(first * 2 ** confirmations, cooldownMs.most)
  return {
    limit: served,
    expected: cap.limit ? [least, most] : noCap.expected,
    until,
    confirmations,
  }
}
