/**
 * One rate limit for many processes, kept in Redis.
 * @module
 */

import { expectOption, isDuration } from "../../src/core/options.ts"
import { hasMethod } from "../../src/core/values.ts"
import { sleep, waitFor } from "../../src/core/wait.ts"
import { type ApiRequest, LimitError } from "../../src/index.ts"
import { byKey } from "../shared/by-key.ts"
import { concurrency } from "../shared/concurrency.ts"
import { createQueue, type Queue } from "../shared/queue.ts"
import { uniqueId } from "../shared/random.ts"
import type { Limiter } from "../throttle/index.ts"
import type { Limit } from "../throttle/throttle.ts"
import {
  keyPrefix,
  type RedisClient,
  reserveScript,
  runScript,
  sentScript,
  unusedScript,
} from "./scripts.ts"

export type { RedisClient } from "./scripts.ts"

/** Options of `redisLimiter`. */
export interface RedisLimiterOptions {
  /**
   * Milliseconds to wait for Redis to answer.
   * @default 1000
   */
  timeout?: number
  /**
   * While Redis is down, calls get a `LimitError`, or with `"local"` each process holds the rate alone.
   * @default "error"
   */
  fallback?: "error" | "local"
}

/** After a failure, calls do not each wait out the timeout: Redis is left alone for this long. */
const pauseMs = 500

/** Another process may give a place back, so a long wait is checked again after this long. */
const maxSleepMs = 5000

/**
 * Lets `rateThrottle` share its quota with other processes, atomically and on Redis's clock.
 *
 * @example
 * ```ts
 * rateThrottle("100/min", { limiter: redisLimiter(redis), key: "github" })
 * ```
 */
export function redisLimiter(client: RedisClient, options: RedisLimiterOptions = {}): Limiter {
  const name = "redisLimiter"
  const { timeout = 1000, fallback = "error" } = options
  expectOption(hasMethod(client, "eval"), name, "client", "an ioredis or a node-redis client")
  expectOption(isDuration(timeout) && timeout, name, "timeout", "a positive number of milliseconds")
  expectOption(fallback === "error" || fallback === "local", name, "fallback", '"error" or "local"')
  /** Only the first in line for each key talks to Redis, which keeps the order and the load down. */
  const createLine = (): { turn: Limit<unknown>; queue: Queue<unknown> } => {
    const turn = concurrency(1)
    return { turn, queue: createQueue(turn, Infinity) }
  }
  const lines = byKey(createLine, () => true)
  let outage: { until: number; reason: string } | undefined

  /** The milliseconds to wait, or `undefined` if Redis is down. `undo` runs on a late grant. */
  async function ask(
    request: ApiRequest,
    command: () => Promise<unknown>,
    undo: () => void,
  ): Promise<number | undefined> {
    if (outage && performance.now() < outage.until) return undefined
    const answer = command()
    try {
      const wait = await waitFor(() => answer, { request, ms: timeout })
      if (wait === undefined) throw new Error(`no answer in ${timeout} ms`)
      return Number(wait)
    } catch (error) {
      const recover = (): void => {
        outage = undefined
        undo()
      }
      answer.then(recover, () => {})
      if (request.signal?.aborted) throw error
      outage = { until: performance.now() + pauseMs, reason: (error as Error).message }
      return undefined
    }
  }

  return {
    async reserve(request, quota) {
      const key = `${keyPrefix}${quota.window}:${quota.key}`
      const { cost = 1 } = quota
      if (!cost) return () => {}
      const args = [
        uniqueId() + (cost === 1 ? "" : `*${cost}`),
        `${quota.window}`,
        `${quota.limit}`,
      ]
      const settle = (sent: boolean): void => {
        runScript(client, sent ? sentScript : unusedScript, key, args).catch(() => {})
      }
      const { turn, queue } = lines.borrow(key)
      let isFirst = false
      try {
        await queue.enter(request, undefined)
        isFirst = true
        for (;;) {
          const reserve = (): Promise<unknown> => runScript(client, reserveScript, key, args)
          const wait = await ask(request, reserve, () => settle(false))
          if (wait === 0) return settle
          if (wait) await sleep(request, Math.min(wait, maxSleepMs))
          else if (fallback === "local") return () => {}
          // The cause is left out: a client may attach the failed command, password included.
          else
            throw new LimitError(
              request,
              `Redis, which holds the rate limit, is unavailable: ${outage?.reason}`,
            )
        }
      } finally {
        if (isFirst) turn.release(undefined, false)
        queue.advance()
        lines.giveBack(key)
      }
    },
  }
}
