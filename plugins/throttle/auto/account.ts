import { steadyClock } from "../../../src/core/clock.ts"
import { createGate, type Gate, type Passage, type Place } from "../../../src/gate/index.ts"
import type { ApiRequest, ApiResponse } from "../../../src/index.ts"
import { byKey } from "../../shared/by-key.ts"
import { isSpent, type Reading, resourceOf } from "../../shared/rate-limit/quotas.ts"
import type { Refusal } from "../../shared/rate-limit/refusals.ts"
import type { KeyLimit } from "../throttle.ts"
import { type Answer, understand, wordsOf } from "./answer.ts"
import { probeTimeoutMs, resetRoundingMs } from "./constants.ts"
import { createFlow, type Flight, type Outcome } from "./flow.ts"
import { isolating, type Member } from "./isolation.ts"
import { poisonDetector } from "./poison.ts"
import type { Report } from "./quota.ts"
import { type Quotas, routeQuotas, type Spender } from "./route-quotas.ts"
import type { Sockets } from "./sockets.ts"

/** What the accounts of one throttle have in common. */
export interface Policy {
  maxWait: number
  maxQueue: number
  sockets: Sockets
  /** Gives the quotas that a response states, and tells the user of them. */
  read(response: ApiResponse, request: ApiRequest, tookMs: number): Reading[]
}

/** The other processes that are the same caller. */
export interface Fleet {
  tell(request: ApiRequest, answer: Answer, reports: Report[], pausedUntil: number): void
  /** Whether one of them has got a call through within `maxWait`. */
  hasWorked(): boolean
}

/** One action, on one resource. */
interface Route extends Member, Spender {
  readonly gate: Gate
  /** Until then its first request goes alone, since the route may have a quota of its own. */
  probeUntil: number | undefined
}

interface Attempt {
  readonly route: Route
  readonly request: ApiRequest
  readonly flight: Flight
  readonly sentTick: number
}

/** All that limits one caller at one server: its flows, and the quotas that its routes spend. */
export function createAccount(policy: Policy, fleet?: Fleet): KeyLimit {
  const { maxWait, maxQueue, read, sockets } = policy
  let lastWords = ""
  const waitPolicy = { maxWait, lastWords: () => lastWords }
  const flows = isolating(createFlow(waitPolicy))
  const { own, assumeAny, learn } = routeQuotas(waitPolicy)
  const poisonWaitOf = poisonDetector(maxWait)
  let [ticks, accepted, acceptedAt] = [0, 0, -Infinity]

  function delay(route: Route, request: ApiRequest): number | Gate {
    const now = steadyClock()
    if (!route.isKnown) assumeAny(route)
    let closed = sockets.isFull() ? sockets.gate : undefined
    if (route.flow.delay(request, now) > 0) closed = route.flow.gate
    for (const quota of route.quotas) if (quota.delay(request, now) > 0) closed = quota.gate
    const probing = route.isKnown || !route.inFlight ? 0 : (route.probeUntil ?? 0) - now
    return probing > 0 ? probing : (closed ?? 0)
  }

  /** Takes charge of a refusal where that may help, and gives what the flow is to be told of it. */
  function judge(
    { route, request }: Attempt,
    passage: Passage,
    refusal: Refusal,
    reports: Report[],
  ): Outcome {
    const [response, now] = [passage.response as ApiResponse, steadyClock()]
    lastWords = wordsOf(request, response)
    const spent = reports.filter(isSpent)
    const quotaWait = Math.max(0, ...spent.map(({ resetAt }) => resetAt - now))
    const poisonWait = poisonWaitOf(request.call, accepted, now)
    // A server that refuses from the start may have no limit, but a closed door.
    const hasWorked = now - acceptedAt <= maxWait || fleet?.hasWorked() || route.inFlight > 0
    const wait = Math.max(quotaWait - resetRoundingMs, refusal.wait ?? 0)
    if ((hasWorked || spent.length) && wait <= maxWait && poisonWait < Infinity) {
      passage.response = { ...response, resendAfter: poisonWait && Math.max(poisonWait, wait) }
    }
    if (refusal.bans) return refusal
    // A spent quota holds its own routes for the stated wait, so the flow need not.
    return poisonWait ? "ignored" : quotaWait ? { wait: 0, bans: false } : refusal
  }

  function conclude(attempt: Attempt, passage: Passage, readings: Reading[]): void {
    const { route, request, flight, sentTick } = attempt
    const answer = understand(request, flight.sentAt, passage, readings, own.size > 0)
    const reports = learn(route, answer, { route, sentTick, answerTick: ++ticks })
    const { now } = answer
    if (answer.outcome === "accepted") [accepted, acceptedAt] = [accepted + 1, now]
    const outcome = answer.refusal
      ? judge(attempt, passage, answer.refusal, reports)
      : answer.outcome
    flows.settle(route, flight, outcome, now)
    fleet?.tell(request, answer, reports, flows.shared.pausedUntil())
  }

  function release(attempt: Attempt, passage: Passage): void {
    const { route, request, flight } = attempt
    sockets.release()
    route.inFlight--
    for (const quota of route.quotas) {
      quota.inFlight--
      quota.gate.wake()
    }
    let readings: Reading[] = []
    try {
      if (passage.response)
        readings = read(passage.response, request, steadyClock() - flight.sentAt)
    } finally {
      if (passage.sent) conclude(attempt, passage, readings)
      else flows.settle(route, flight, "ignored", steadyClock())
    }
  }

  function take(route: Route, request: ApiRequest): Place {
    const now = steadyClock()
    const attempt = {
      route,
      request,
      flight: route.flow.send(request.call, now),
      sentTick: ++ticks,
    }
    sockets.take()
    for (const quota of route.quotas) quota.send(now)
    route.probeUntil ??= now + probeTimeoutMs
    route.inFlight++
    return { release: (passage) => release(attempt, passage) }
  }

  function newRoute(ofResource: Quotas): Route {
    const gate = createGate({
      maxQueue,
      delay: (request) => delay(route, request),
      take: (request) => take(route, request),
    })
    const unknown = { quotas: [], isKnown: false, probeUntil: undefined }
    const route: Route = { ...flows.join(), ...unknown, ofResource, inFlight: 0, gate }
    return route
  }

  /** The routes to one resource, or with the caller's own quotas, to none. */
  function routesUnder(quotas: Quotas): KeyLimit {
    const routes = new Map<string, Route>()
    return {
      isIdle: () =>
        [...quotas.values()].every((quota) => quota.isIdle()) &&
        [...routes.values()].every(({ flow }) => flow.pausedUntil() <= steadyClock()),
      handle(request, next) {
        const name = `${request.method} ${request.route}`
        const route = routes.get(name) ?? newRoute(quotas)
        routes.set(name, route)
        return next(
          route.gate.add(request.call.attempts ? route.flow.retryQueue.add(request) : request),
        )
      },
    }
  }

  const ordinary = routesUnder(own)
  const resources = byKey(() => routesUnder(new Map()))
  return {
    isIdle: () => ordinary.isIdle() && resources.isIdle(),
    handle(request, next) {
      const resource = resourceOf(request.url)
      if (!resource) return ordinary.handle(request, next)
      return resources.lend(resource, ({ handle }) => handle(request, next))
    },
  }
}
