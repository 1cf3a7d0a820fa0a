/**
 * A plugin that stops calling a failing server.
 * @module
 */

import { passControlFlow } from "../src/core/failures.ts"
import { expectOption, isCount, isDuration } from "../src/core/options.ts"
import { type ApiError, LimitError, type Plugin } from "../src/index.ts"

/** Options of `circuitBreaker`. */
export interface CircuitBreakerOptions {
  /**
   * How many 5xx, network or timeout failures in a row open the circuit.
   * @default 5
   */
  failures?: number
  /**
   * Milliseconds until one probe is let through.
   * @default 30_000
   */
  resetAfter?: number
}

/**
 * Refuses calls at once, with a `LimitError`, after several failures in a row. Later it lets one
 * probe through, whose success closes the circuit again. It keeps no timer.
 *
 * @example
 * ```ts
 * circuitBreaker({ failures: 3, resetAfter: 10_000 })
 * ```
 */
export function circuitBreaker(options: CircuitBreakerOptions = {}): Plugin {
  const { failures = 5, resetAfter = 30_000 } = options
  expectOption(isCount(failures), "circuitBreaker", "failures", "a positive whole number")
  expectOption(isDuration(resetAfter), "circuitBreaker", "resetAfter", "milliseconds")
  let failuresInARow = 0
  let openings = 0
  let probeAt = 0
  let probing = false

  return {
    name: "circuitBreaker",
    stage: "limit",
    async handle(request, next) {
      const refusal = (): LimitError => {
        const wait = Math.ceil(probeAt - performance.now())
        const until = wait > 0 ? `try again in ${wait} ms` : "it closes when a probe succeeds"
        const problem = `the circuit is open after ${failures} failures in a row; ${until}`
        return new LimitError(request, problem, wait > 0 ? { retryAfter: wait } : {})
      }
      const isProbe = failuresInARow >= failures
      if (isProbe && (probing || performance.now() < probeAt)) throw refusal()
      if (isProbe) probing = true

      // An attempt from before the circuit opened says nothing of the server now.
      let openingsAtSend = openings
      const record = (failed: boolean): void => {
        if (openingsAtSend !== openings) return
        failuresInARow = failed ? failuresInARow + 1 : 0
        if (failuresInARow < failures) return
        openings++
        probeAt = performance.now() + resetAfter
      }
      try {
        const response = await next({
          ...request,
          // The circuit may have opened while this attempt waited in a throttle.
          transport(outgoing, onCancel) {
            if (!isProbe && failuresInARow >= failures) throw refusal()
            openingsAtSend = openings
            return request.transport(outgoing, onCancel)
          },
        })
        record(response.status >= 500)
        return response
      } catch (error) {
        passControlFlow(request, error)
        const { kind, limit } = error as ApiError & { limit?: string }
        // A deadline may pass in a queue, so it is not held against the server.
        if (kind === "network" || limit === "timeout") record(true)
        throw error
      } finally {
        if (isProbe) probing = false
      }
    },
  }
}
