import type { Rule } from "./throttle.ts"

/** At most `limit` sends in any `ms`, by a log of when each recent send stops counting. */
export function slidingWindow(limit: number, ms: number): Rule {
  let expiries: number[] = []
  let oldest = 0
  return {
    delay(taken) {
      const now = performance.now()
      while ((expiries[oldest] ?? Infinity) <= now) oldest++
      // Trimming only once half is stale keeps the cost for each send constant.
      if (oldest > expiries.length / 2) {
        expiries = expiries.slice(oldest)
        oldest = 0
      }
      return expiries.length - oldest + taken < limit ? 0 : (expiries[oldest] ?? Infinity) - now
    },
    record() {
      expiries.push(performance.now() + ms)
    },
  }
}
