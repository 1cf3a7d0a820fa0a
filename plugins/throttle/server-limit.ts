import { type ApiRequest, type ApiResponse, LimitError } from "../../src/index.ts"
import {
  askedWait,
  idOf,
  isFromCache,
  isRateLimited,
  isSpent,
  type ServerQuota,
} from "../shared/rate-limit-headers.ts"
import {
  addReport,
  countUnreported,
  fullUntil,
  newQuota,
  noteRefusal,
  predates,
  type Send,
  sparedUntil,
  spentUntil,
  type TrackedQuota,
} from "./quota.ts"
import type { Limit } from "./throttle.ts"

/** How long one request may take to bring a quota before another is sent to try. */
const probeMs = 1000

/** One attempt, from the queue to its response. */
export interface AutoTicket extends Send {
  request: ApiRequest
  /** The quotas that it counts against while in flight. */
  quotas: TrackedQuota[]
  /** What it was sent to learn of: the key, its route, or quotas that have been reset. */
  probes: object[]
}

interface Route {
  /** The quotas that it has reported, by id. Absent until it has answered. */
  quotas?: Map<string, TrackedQuota>
}

const wasSentTwice = ({ request }: AutoTicket): boolean => request.call.state.attempts > 1

/** @param readQuotas Gives what a response says, and tells the user of it. */
export function serverLimit(
  readQuotas: (response: ApiResponse, request: ApiRequest) => ServerQuota[],
  maxWait: number,
): Limit<AutoTicket> {
  const quotas = new Map<string, TrackedQuota>()
  const routes = new Map<string, Route>()
  const inFlight = new Set<AutoTicket>()
  /** The latest request that is in flight to learn of each thing. */
  const probes = new Map<object, AutoTicket>()
  const key = { hasAnswered: false, pausedUntil: -Infinity, refusedAt: 0, failures: 0 }
  let tick = 0

  function routeOf({ route: name }: Send): Route {
    const route = routes.get(name) ?? {}
    routes.set(name, route)
    return route
  }

  /** A route that has not answered yet may count against any quota. */
  const quotasOf = (ticket: Send): TrackedQuota[] => [
    ...(routeOf(ticket).quotas ?? quotas).values(),
  ]

  function unknownsOf(ticket: AutoTicket): object[] {
    const route = routeOf(ticket)
    const reset = quotasOf(ticket).filter((quota) => fullUntil(quota) !== undefined)
    return [...(key.hasAnswered ? [] : [key]), ...(route.quotas ? [] : [route]), ...reset]
  }

  /** The milliseconds that the server has told this request to wait. */
  function statedWait(ticket: AutoTicket): number {
    const resets = quotasOf(ticket).map((quota) => spentUntil(quota, 0) ?? -Infinity)
    return Math.max(key.pausedUntil, ...resets) - performance.now()
  }

  function delay(ticket: AutoTicket): number {
    let until = key.pausedUntil
    for (const quota of quotasOf(ticket)) {
      const reset = fullUntil(quota)
      const isFull = quota.countsRequests && quota.inFlight >= quota.capacity
      if (reset !== undefined) until = Math.max(until, isFull ? Infinity : reset)
      if (!wasSentTwice(ticket)) until = Math.max(until, sparedUntil(quota))
    }
    // While the server fails, one request at a time would only make the calls fail slowly.
    const mayProbe = inFlight.size < 2 ** (key.failures - 1) && key.failures > 1
    for (const unknown of mayProbe ? [] : unknownsOf(ticket)) {
      until = Math.max(until, (probes.get(unknown)?.at ?? -Infinity) + probeMs)
    }
    return until - performance.now()
  }

  function count(ticket: AutoTicket, quota: TrackedQuota): void {
    if (ticket.quotas.includes(quota)) return
    ticket.quotas.push(quota)
    quota.inFlight++
  }

  function track(ticket: AutoTicket, stated: ServerQuota): TrackedQuota {
    const id = idOf(stated)
    const route = routeOf(ticket)
    const quota = quotas.get(id) ?? newQuota(stated)
    quotas.set(id, quota)
    addReport(quota, stated, ticket, ++tick)
    if (route.quotas?.get(id) !== quota) {
      route.quotas = new Map(route.quotas).set(id, quota)
      for (const other of inFlight) if (quotasOf(other).includes(quota)) count(other, quota)
    }
    return quota
  }

  /** A quota that was reset and is no longer stated no longer applies to the route. */
  function forget(ticket: AutoTicket, gone: TrackedQuota): void {
    for (const [id, quota] of quotas) {
      if (quota !== gone) continue
      routeOf(ticket).quotas?.delete(id)
      if (![...routes.values()].some((route) => route.quotas?.has(id))) quotas.delete(id)
    }
  }

  function learn(ticket: AutoTicket, response: ApiResponse): void {
    const { status } = response
    const stated = readQuotas(response, ticket.request)
    const isRefusal = isRateLimited(response) || (status === 403 && stated.some(isSpent))
    const wait = isRefusal || status === 503 || status === 529 ? askedWait(response) : undefined
    const reported = stated.map((quota) =>
      track(ticket, isSpent(quota) && wait !== undefined ? { ...quota, resetAfter: wait } : quota),
    )
    if (isRefusal) for (const quota of reported) noteRefusal(quota)
    // A proxy's or a cache's answer says nothing of whether the server has a quota.
    const isConclusive =
      stated.length > 0 ||
      (!isRefusal && !isFromCache(response) && status < (quotas.size ? 400 : 500))
    if (isConclusive) routeOf(ticket).quotas ??= new Map()
    for (const quota of quotasOf(ticket)) {
      if (reported.includes(quota)) continue
      if (isConclusive && predates(quota, ticket)) forget(ticket, quota)
      else countUnreported(quota)
    }
    key.hasAnswered ||= isConclusive && ticket.tick > key.refusedAt
    key.failures = isConclusive || isRefusal ? 0 : key.failures + 1
    if (wait !== undefined && !stated.some(isSpent)) {
      key.pausedUntil = Math.max(key.pausedUntil, performance.now() + wait)
      key.refusedAt = ++tick
      key.hasAnswered = false
    }
  }

  return {
    delay,
    laneOf: ({ route }) => route,
    // Others may have spent the quota by the time that the last in line is sent.
    goesFirst: wasSentTwice,
    isRevoked: (ticket) => statedWait(ticket) > 0,
    refusal(ticket, request) {
      const retryAfter = Math.ceil(statedWait(ticket))
      if (retryAfter <= maxWait) return undefined
      const problem = `the server's rate limit allows no request for ${retryAfter} ms; raise "maxWait" to wait`
      return new LimitError(request, problem, { retryAfter })
    },
    take(ticket) {
      Object.assign(ticket, {
        at: performance.now(),
        tick: ++tick,
        probes: unknownsOf(ticket),
        quotas: [],
      })
      for (const unknown of ticket.probes) probes.set(unknown, ticket)
      for (const quota of quotasOf(ticket)) count(ticket, quota)
      inFlight.add(ticket)
    },
    release(ticket, sent, response) {
      inFlight.delete(ticket)
      for (const unknown of ticket.probes)
        if (probes.get(unknown) === ticket) probes.delete(unknown)
      for (const quota of ticket.quotas) quota.inFlight--
      if (response) learn(ticket, response)
      else if (sent) {
        key.failures++
        for (const quota of ticket.quotas) countUnreported(quota)
      }
    },
    // What is not spent is learnt again by one request.
    isIdle: () =>
      [key.pausedUntil, ...[...quotas.values()].map((quota) => spentUntil(quota, 0) ?? 0)].every(
        (until) => until <= performance.now(),
      ),
  }
}
