import { steadyClock } from "../../src/core/clock.ts"
import type { Limit } from "./throttle.ts"

/** Sums of fractions drift by less than this. */
const rounding = 1e-9

/** Lets sends cost at most `limit` in any `ms`, by a log of when each recent one stops counting. */
export function slidingWindow(limit: number, ms: number): Limit<number> {
  let sends: { expires: number; cost: number }[] = []
  let oldest = 0
  /** The cost of the sends in the window, and of those about to leave. */
  let used = 0

  function expire(now: number): void {
    for (let send = sends[oldest]; send && send.expires <= now; send = sends[++oldest])
      used -= send.cost
    // Trimming only once half is stale keeps the cost for each send constant.
    if (oldest > sends.length / 2) {
      sends = sends.slice(oldest)
      oldest = 0
    }
  }

  return {
    delay(_, cost) {
      const now = steadyClock()
      expire(now)
      return used + cost <= limit + rounding ? 0 : (sends[oldest]?.expires ?? Infinity) - now
    },
    take(_, cost) {
      used += cost
      let isLogged = false
      const onSend = (): void => {
        if (!isLogged) sends.push({ expires: steadyClock() + ms, cost })
        isLogged = true
      }
      return {
        onSend,
        release({ sent }) {
          if (sent || isLogged) onSend()
          else used -= cost
        },
      }
    },
    isIdle() {
      expire(steadyClock())
      return oldest === sends.length
    },
  }
}
