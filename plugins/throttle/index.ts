/**
 * Plugins that hold calls back, first in, first out.
 * @module
 */

import { expectOption, isCount, isDuration } from "../../src/core/options.ts"
import { type ApiRequest, LimitError, type Plugin } from "../../src/index.ts"
import { concurrency } from "../shared/concurrency.ts"
import { parseRate, type Rate } from "./rate.ts"
import { slidingWindow } from "./sliding-window.ts"
import { type KeyOf, type ThrottleOptions, toPlugin } from "./throttle.ts"

export type { ServerQuota } from "../shared/rate-limit-headers.ts"
export { type AutoThrottleOptions, autoThrottle } from "./auto.ts"
export type { Rate, RateUnit } from "./rate.ts"
export type { ThrottleOptions } from "./throttle.ts"

/** Options of `fixedThrottle` and `concurrencyLimit`. */
export interface KeyedThrottleOptions extends ThrottleOptions {
  /** A function gives each key a limit of its own. Otherwise all requests share one. */
  key?: KeyOf | string
}

/** A limit that several processes share. */
export interface Quota {
  key: string
  /** What this send spends of the limit, if not 1. */
  cost?: number
  /** The most that the sends in any window may cost. */
  limit: number
  /** The window's length in milliseconds. */
  window: number
}

/** Keeps quotas outside the process, as `redisLimiter` does. */
export interface Limiter {
  /** Waits until one send is allowed. What it gives is then told whether the request was sent. */
  reserve(request: ApiRequest, quota: Quota): Promise<(sent: boolean) => void>
}

/** Options of `rateThrottle`. */
export interface RateThrottleOptions extends ThrottleOptions {
  /** Shares the limit with other processes. */
  limiter?: Limiter
  /**
   * A function gives each key a limit of its own. A string is the name of the quota in `limiter`,
   * which by default is the origin of the request.
   */
  key?: string | KeyOf
  /** What a request spends of the rate. By default, 1. */
  cost?: (request: ApiRequest) => number
}

/**
 * Lets no window of the stated length, wherever it starts, hold more than the stated number of sends.
 *
 * @example
 * ```ts
 * rateThrottle("100/min")
 * rateThrottle("90000/min", { cost: (request) => `${request.body}`.length / 4 })
 * rateThrottle("10/5s", { limiter: redisLimiter(redis), key: "payments" })
 * ```
 */
export function rateThrottle(
  rate: Rate | (string & {}),
  options: RateThrottleOptions = {},
): Plugin {
  const name = "rateThrottle"
  const { limiter, key, cost: costOf, maxQueue } = options
  const [limit, window] = parseRate(rate)
  const isKey =
    key === undefined || typeof key === "function" || (limiter && typeof key === "string")
  expectOption(isKey, name, "key", 'a function, or a string given with a "limiter"')
  expectOption(!costOf || typeof costOf === "function", name, "cost", "a function")
  return toPlugin<number>({
    name,
    key,
    maxQueue,
    createLimit: () => slidingWindow(limit, window),
    ticketFor(request) {
      const cost = costOf ? costOf(request) : 1
      if (cost > limit)
        throw new LimitError(request, `it costs ${cost}, more than the whole limit of ${rate}`)
      expectOption(isDuration(cost), name, "cost", "a function that gives a number from 0 up")
      return cost
    },
    reserve:
      limiter &&
      ((request, cost, own) => {
        const shared = typeof key === "function" ? own : (key ?? new URL(request.url).origin)
        return limiter.reserve(request, { key: shared, limit, window, ...(cost !== 1 && { cost }) })
      }),
  })
}

/**
 * Keeps at least `ms` milliseconds between sends.
 *
 * @example
 * ```ts
 * fixedThrottle(250)
 * ```
 */
export function fixedThrottle(ms: number, options: KeyedThrottleOptions = {}): Plugin {
  expectOption(isDuration(ms), "fixedThrottle", "ms", "milliseconds")
  return toPlugin({
    ...options,
    name: "fixedThrottle",
    createLimit: () => slidingWindow(1, ms),
    ticketFor: () => 1,
  })
}

/**
 * Keeps at most `limit` attempts in flight. One that streams counts until its headers come.
 *
 * @example
 * ```ts
 * concurrencyLimit(4)
 * ```
 */
export function concurrencyLimit(limit: number, options: KeyedThrottleOptions = {}): Plugin {
  expectOption(isCount(limit), "concurrencyLimit", "limit", "a positive whole number")
  return toPlugin({
    ...options,
    name: "concurrencyLimit",
    createLimit: () => concurrency(limit),
    ticketFor() {},
  })
}
