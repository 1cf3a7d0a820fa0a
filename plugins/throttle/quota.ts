import type { ServerQuota } from "../shared/rate-limit-headers.ts"

/** What one response said of a quota. Times are by `performance.now()`. */
interface Report {
  remaining: number
  resetAt: number
  route: string
  /** When it came, by the count of events that `Send` has too. */
  tick: number
}

/** One request, as a quota sees it. */
export interface Send {
  route: string
  at: number
  /** Counts every send and every response of one key, to tell which came first. */
  tick: number
}

/**
 * One of a server's quotas. Responses arrive in any order, so of those that overlapped in time, the
 * lowest count is the latest. Only the answer to a request that left after them can replace them.
 */
export interface TrackedQuota {
  /** How many requests in flight may count against it. */
  inFlight: number
  /** The most that it has been seen to hold. */
  capacity: number
  countsRequests: boolean
  /** Until then, others are taken to be spending it too. */
  sharedUntil: number
  /** When the first request since its last reset left. */
  openedAt: number
  reports: Report[]
}

export function newQuota({ unit }: ServerQuota): TrackedQuota {
  return {
    inFlight: 0,
    capacity: 1,
    countsRequests: !unit,
    sharedUntil: 0,
    openedAt: 0,
    reports: [],
  }
}

export function addReport(
  quota: TrackedQuota,
  stated: ServerQuota,
  send: Send,
  tick: number,
): void {
  const { remaining, resetAfter, limit = remaining + 1 } = stated
  const resetAt = performance.now() + resetAfter
  if (predates(quota, send)) quota.openedAt = send.at
  // Two routes may have quotas that only look alike, so one cannot raise the other's count early.
  const isReplaced = (old: Report): boolean =>
    old.tick < send.tick
      ? old.route === send.route || old.remaining >= remaining || old.resetAt <= send.at
      : old.remaining >= remaining && old.resetAt <= resetAt
  quota.reports = [
    ...quota.reports.filter((old) => !isReplaced(old)),
    { remaining, resetAt, route: send.route, tick },
  ]
  quota.capacity = Math.max(quota.capacity, limit)
}

/** Counts a request that the server may have counted without saying so. */
export function countUnreported(quota: TrackedQuota): void {
  if (quota.countsRequests) for (const report of quota.reports) report.remaining--
}

/** Whether every report had been reset when `send` left. */
export function predates({ reports }: TrackedQuota, send: Send): boolean {
  return reports.every(({ resetAt }) => resetAt <= send.at)
}

/**
 * A refusal shows that others spend the quota too. For a while, each request in flight then counts
 * as several, so that all of them together overshoot it by little.
 */
const sharing = { weight: 8, ms: 60_000, lateMs: 2000 }

export function noteRefusal(quota: TrackedQuota): void {
  quota.sharedUntil = (spentUntil(quota, 0) ?? performance.now()) + sharing.ms
}

/** When it is reset, if it has no room for another request beside those in flight. */
export function fullUntil(quota: TrackedQuota): number | undefined {
  const weight = performance.now() < quota.sharedUntil ? sharing.weight : 1
  return spentUntil(quota, quota.inFlight * weight)
}

/**
 * Resets are stated in whole seconds, so those who share a quota come back at different times. The
 * last of it is left for a moment, or the same latecomer could find it spent in every window.
 */
export function sparedUntil(quota: TrackedQuota): number {
  if (performance.now() >= quota.sharedUntil) return -Infinity
  const spared = Math.min(sharing.weight, Math.floor(quota.capacity / 4))
  const reset = spentUntil(quota, quota.inFlight * sharing.weight + spared) ?? -Infinity
  return Math.min(reset, quota.openedAt + sharing.lateMs)
}

/** When it is reset, if it has nothing left after `pending` more requests. */
export function spentUntil(
  { reports, countsRequests }: TrackedQuota,
  pending: number,
): number | undefined {
  let until: number | undefined
  for (const { remaining, resetAt } of reports) {
    if (remaining - (countsRequests ? pending : 0) < 1) until = Math.max(until ?? resetAt, resetAt)
  }
  return until
}
