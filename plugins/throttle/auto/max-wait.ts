import { type ApiRequest, LimitError } from "../../../src/index.ts"
import { recheckMs } from "./constants.ts"

/** When a caller's calls are given up on. */
export interface WaitPolicy {
  readonly maxWait: number
  /** What the server said in its last rejection, ready to end a message. */
  lastWords(): string
}

/** Holds the waits of one flow or quota to `maxWait`. */
export interface WaitLimit {
  /**
   * The milliseconds to wait for `until`. Past `maxWait` it throws, or lets one request recheck.
   * @param rejectedSince Since when nothing has got through.
   */
  enforce(request: ApiRequest, until: number, now: number, rejectedSince?: number): number
  noteWait(now: number, bans?: boolean): void
  noteSend(now: number, isRecheck: boolean): void
}

/** @param since When the first wait began. With `Infinity`, there is no recheck. */
export function limitWaits({ maxWait, lastWords }: WaitPolicy, since: number): WaitLimit {
  // Requests that are told one wait are told it a little apart, and in whole seconds.
  const slack = Math.min(maxWait / 10, 5000)
  let recheckAfter = recheckMs.first
  let recheckAt = since + recheckAfter
  return {
    enforce(request, until, now, rejectedSince = now) {
      const retryAfter = Math.ceil(until - now)
      const isTooLong = retryAfter > maxWait
      if (!isTooLong && until <= rejectedSince + maxWait + slack) return until - now
      if (isTooLong && now >= recheckAt) return 0
      const problem = isTooLong
        ? `allows no request for ${retryAfter} ms`
        : `has let no request through for ${Math.round(now - rejectedSince)} ms`
      const message = `the server's rate limit ${problem}; raise "maxWait" to wait${lastWords()}`
      throw new LimitError(request, message, { retryAfter })
    },
    noteWait(now, bans) {
      if (bans) recheckAfter = recheckMs.most
      recheckAt = now + recheckAfter
    },
    noteSend(now, isRecheck) {
      recheckAfter = isRecheck ? Math.min(2 * recheckAfter, recheckMs.most) : recheckMs.first
      recheckAt = now + recheckAfter
    },
  }
}
