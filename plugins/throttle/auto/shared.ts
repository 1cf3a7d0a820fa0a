import { steadyClock } from "../../../src/core/clock.ts"
import { fingerprint } from "../../../src/core/fingerprint.ts"
import type { ApiRequest, CallContext } from "../../../src/index.ts"
import { idOf, resourceOf } from "../../shared/rate-limit/quotas.ts"
import type { Limiter, News } from "../limiter.ts"
import { withPermits } from "../permits.ts"
import type { KeyLimit } from "../throttle.ts"
import { createAccount, type Policy } from "./account.ts"
import type { Answer } from "./answer.ts"
import type { Report } from "./quota.ts"

/** An answer as other processes are told of it. They have other clocks, so times become waits. */
function newsOf(request: ApiRequest, answer: Answer, reports: Report[], pausedUntil: number): News {
  const { readings, refusal, isConclusive } = answer
  const waitFor = (time: number): number => Math.max(0, Math.ceil(time - steadyClock()))
  const quotas = readings.map((reading, index) => {
    const { remaining, resetAt, interval, paceFrom, isSlow } = reports[index] as Report
    const resource = reading.isApart && resourceOf(request.url)
    const id = fingerprint(`${idOf(reading)} ${resource || false}`)
    const pace = { interval, isSlow, ...(paceFrom < Infinity && { paceAfter: waitFor(paceFrom) }) }
    return {
      id,
      remaining,
      wait: waitFor(resetAt),
      countsCalls: !reading.unit,
      isApart: !!resource,
      ...pace,
    }
  })
  const outcome = refusal ? "refused" : answer.outcome === "accepted" ? "through" : "failed"
  return { outcome, isConclusive, pause: waitFor(pausedUntil), bans: !!refusal?.bans, quotas }
}

/** An account that tells `limiter` what it learns, and sends nothing without its permit. */
export function sharedAccount(
  policy: Policy,
  limiter: Required<Pick<Limiter, "admit">>,
  key: string,
): KeyLimit {
  const { maxWait, maxQueue } = policy
  const untold = new WeakMap<CallContext, News>()
  let hasWorked = false
  const account = createAccount(policy, {
    tell: (request, ...learnt) => untold.set(request.call, newsOf(request, ...learnt)),
    hasWorked: () => hasWorked,
  })

  async function ask(request: ApiRequest): Promise<() => void> {
    const { call, method, url } = request
    const route = fingerprint(`${method} ${request.route} ${resourceOf(url)}`)
    const admission = await limiter.admit(request, { key, route, maxWait })
    hasWorked = admission.hasWorked
    return () => {
      admission.settle(untold.get(call))
      untold.delete(call)
    }
  }

  return withPermits(account, { plugin: "autoThrottle", maxQueue, ask })
}
