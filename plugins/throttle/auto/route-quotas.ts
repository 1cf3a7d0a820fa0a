import { idOf } from "../../shared/rate-limit/quotas.ts"
import type { Answer } from "./answer.ts"
import type { WaitPolicy } from "./max-wait.ts"
import type { Report, Source } from "./quota.ts"
import { type QuotaGate, quotaGate } from "./quota-gate.ts"

// Which quotas each route spends: those that it has stated, or any while it has not answered yet.

/** The quotas that are counted together: the caller's own, or those of one resource. */
export type Quotas = Map<string, QuotaGate>

/** A route, as far as quotas go. */
export interface Spender {
  readonly ofResource: Quotas
  quotas: QuotaGate[]
  /** Whether an answer has shown which quotas it has. */
  isKnown: boolean
  inFlight: number
}

export interface RouteQuotas {
  readonly own: Quotas
  /** Brings `route.quotas` up to date, for a route that is not known yet. */
  assumeAny(route: Spender): void
  /** Gives a report for each of the answer's readings. */
  learn(route: Spender, answer: Answer, source: Source): Report[]
}

/** Moves a route's requests in flight along with it. */
function assign(route: Spender, quotas: QuotaGate[]): void {
  for (const quota of route.quotas) quota.inFlight -= route.inFlight
  for (const quota of quotas) quota.inFlight += route.inFlight
  route.quotas = quotas
}

export function routeQuotas(policy: WaitPolicy): RouteQuotas {
  const own: Quotas = new Map()

  function assumeAny(route: Spender): void {
    assign(route, [...new Set([...own.values(), ...route.ofResource.values()])])
  }

  function learn(route: Spender, answer: Answer, source: Source): Report[] {
    const { readings, refusal, isConclusive, mayRetry, sentAt, now } = answer
    const stated: QuotaGate[] = []
    const reports = readings.map((reading) => {
      const [quotas, id] = [reading.isApart ? route.ofResource : own, idOf(reading)]
      const quota = quotas.get(id) ?? quotaGate(!reading.unit, policy)
      quotas.set(id, quota)
      stated.push(quota)
      return quota.observe({ reading, refusal, mayRetry, sentAt, now }, source)
    })
    for (const quota of route.quotas) {
      if (stated.includes(quota)) continue
      if (!refusal) quota.noteSilence()
      // Some servers state a quota only now and then, so it is kept until a probe does not find it.
      if (route.isKnown && !quota.wasProbedAt(sentAt)) stated.push(quota)
    }
    if (isConclusive) assign(route, stated)
    route.isKnown ||= isConclusive
    return reports
  }

  return { own, assumeAny, learn }
}
