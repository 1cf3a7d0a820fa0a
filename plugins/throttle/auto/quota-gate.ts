import { steadyClock } from "../../../src/core/clock.ts"
import { createGate, type Gate } from "../../../src/gate/index.ts"
import type { ApiRequest } from "../../../src/index.ts"
import { isSpent } from "../../shared/rate-limit/quotas.ts"
import { resetRoundingMs } from "./constants.ts"
import { limitWaits, type WaitPolicy } from "./max-wait.ts"
import * as rules from "./quota.ts"
import { type Observation, reportOf, unknownWindow, windowAfter } from "./quota-window.ts"

/** One quota that the server states, with the gate at which its calls wait. */
export interface QuotaGate {
  readonly gate: Gate
  /** The requests in flight that may count against it. */
  inFlight: number
  delay(request: ApiRequest, now: number): number
  send(now: number): void
  observe(seen: Observation, source: rules.Source): rules.Report
  noteSilence(): void
  /** Whether a request that left at `time` went to read the count again. */
  wasProbedAt(time: number): boolean
  isIdle(): boolean
}

/** It must `observe` before anything else. A quota that does not count calls holds them only once spent. */
export function quotaGate(countsCalls: boolean, { maxWait, lastWords }: WaitPolicy): QuotaGate {
  const waits = limitWaits(
    { maxWait: maxWait + Math.min(maxWait, resetRoundingMs), lastWords },
    steadyClock(),
  )
  let window = unknownWindow
  let state: rules.Quota
  const pending = (): number => (countsCalls || isSpent(state.report) ? quota.inFlight : 0)
  const quota: QuotaGate = {
    gate: createGate({ delay: (request) => quota.delay(request, steadyClock()) }),
    inFlight: 0,
    delay(request, now) {
      const until = rules.opensAt(state, pending())
      const isStated = isSpent(state.report) && until <= state.report.resetAt
      return isStated ? waits.enforce(request, until, now) : until - now
    },
    send(now) {
      waits.noteSend(now, now < rules.opensAt(state, pending()))
      state = rules.afterSend(state, pending(), now)
      quota.inFlight++
    },
    observe(seen, source) {
      window = windowAfter(window, seen)
      const report = reportOf(window, seen, maxWait)
      state = rules.afterReport(state, report, source, seen.now)
      waits.noteWait(seen.now, seen.refusal?.bans)
      return report
    },
    noteSilence() {
      if (countsCalls) state = rules.afterSilence(state)
    },
    wasProbedAt: (time) => state.report.resetAt <= time || state.report.remaining < 0,
    // What is not spent is learnt again by one call.
    isIdle: () => rules.opensAt(state, 0) <= steadyClock(),
  }
  return quota
}
