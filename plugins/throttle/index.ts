/**
 * Plugins that hold calls back, first in, first out.
 * @module
 */

import { expectOption, isCount, isDuration } from "../../src/core/options.ts"
import type { ApiRequest, Plugin } from "../../src/index.ts"
import { parseRate, type Rate } from "./rate.ts"
import { type ThrottleOptions, throttle } from "./throttle.ts"
import { slidingWindow } from "./window.ts"

export type { Rate, RateUnit } from "./rate.ts"
export type { ThrottleOptions } from "./throttle.ts"

/** A limit that several processes share. */
export interface Quota {
  key: string
  /** The most sends in any window. */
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
  /** The name of the quota in `limiter`. By default, the origin of the request. */
  key?: string
}

/**
 * Lets no window of the stated length, wherever it starts, hold more than the stated number of sends.
 *
 * @example
 * ```ts
 * rateThrottle("100/min")
 * rateThrottle("10/5s", { limiter: redisLimiter(redis), key: "payments" })
 * ```
 */
export function rateThrottle(
  rate: Rate | (string & {}),
  options: RateThrottleOptions = {},
): Plugin {
  const { limiter, key } = options
  const [limit, window] = parseRate(rate)
  const isKey = key === undefined || (limiter && typeof key === "string")
  expectOption(isKey, "rateThrottle", "key", 'a string, given with a "limiter"')
  const reserve =
    limiter &&
    ((request: ApiRequest) =>
      limiter.reserve(request, { key: key ?? new URL(request.url).origin, limit, window }))
  return throttle("rateThrottle", { ...slidingWindow(limit, window), reserve }, options)
}

/**
 * Keeps at least `ms` milliseconds between sends.
 *
 * @example
 * ```ts
 * fixedThrottle(250)
 * ```
 */
export function fixedThrottle(ms: number, options: ThrottleOptions = {}): Plugin {
  expectOption(isDuration(ms), "fixedThrottle", "ms", "milliseconds")
  return throttle("fixedThrottle", slidingWindow(1, ms), options)
}

/**
 * Keeps at most `limit` attempts in flight. One that streams counts until its headers come.
 *
 * @example
 * ```ts
 * concurrencyLimit(4)
 * ```
 */
export function concurrencyLimit(limit: number, options: ThrottleOptions = {}): Plugin {
  expectOption(isCount(limit), "concurrencyLimit", "limit", "a positive whole number")
  return throttle("concurrencyLimit", { delay: (taken) => (taken < limit ? 0 : Infinity) }, options)
}
