import { probeTimeoutMs, timerSlackMs } from "./constants.ts"

// Flow control, beside the congestion controller: a quota that the server states holds requests back
// before any is rejected. plugins/redis/quota-script.ts has the same rules for many processes.

/** What one response says of a quota. */
export interface Report {
  readonly remaining: number
  /** When the count is out of date. */
  readonly resetAt: number
  /** The milliseconds between requests that the limit allows on average, or 0 if unknown. */
  readonly interval: number
  /** From when requests may go at that pace, though the count has no room. */
  readonly paceFrom: number
  /** Whether the answer took so long that the next is not worth waiting for. */
  readonly isSlow: boolean
}

/** Where a report comes from. Ticks count sends and answers, to tell which came first. */
export interface Source {
  readonly route: unknown
  readonly sentTick: number
  readonly answerTick: number
}

export interface Quota {
  readonly report: Report
  readonly source: Source
  readonly lastSentAt: number
  /** When the requests so far would all have left, had they gone at the pace. */
  readonly pacedUntil: number
  /** When the first request left after the reset, to read the count again. */
  readonly probedAt: number | undefined
}

/** Answers come in any order, so of two that overlapped in time, the lower count holds. */
function replaces(quota: Quota, report: Report, source: Source, now: number): boolean {
  const old = quota.report
  if (report.remaining < old.remaining) return true
  if (report.remaining === old.remaining && report.resetAt > old.resetAt) return true
  if (source.sentTick < quota.source.answerTick) return false
  // Two routes may have quotas that only look alike, so one cannot raise the other's count early.
  return source.route === quota.source.route || old.resetAt <= now
}

export function afterReport(
  quota: Quota | undefined,
  report: Report,
  source: Source,
  now: number,
): Quota {
  if (!quota)
    return { report, source, lastSentAt: -Infinity, pacedUntil: -Infinity, probedAt: undefined }
  if (!replaces(quota, report, source, now)) return quota
  const { lastSentAt, pacedUntil } = quota
  return { report, source, lastSentAt, pacedUntil, probedAt: undefined }
}

/** An answer did not mention the quota, though the server may have counted its request. */
export function afterSilence(quota: Quota): Quota {
  return { ...quota, report: { ...quota.report, remaining: quota.report.remaining - 1 } }
}

/** @param pending The requests in flight, which the count may not include. */
export function afterSend(quota: Quota, pending: number, now: number): Quota {
  const { remaining, resetAt, interval } = quota.report
  const isProbe = remaining - pending < 1 && now >= resetAt
  const probedAt = quota.probedAt ?? (isProbe ? now : undefined)
  const dueAt = now - timerSlackMs
  const lastSentAt = Math.min(now, Math.max(quota.lastSentAt + interval, dueAt))
  const pacedUntil = Math.max(quota.pacedUntil, dueAt) + interval
  return { report: quota.report, source: quota.source, lastSentAt, pacedUntil, probedAt }
}

/** When the next request may go. */
export function opensAt(quota: Quota, pending: number): number {
  const { report, probedAt, lastSentAt, pacedUntil } = quota
  if (report.remaining - pending >= 1) return -Infinity
  // A request that is out may bring a new count. If it stays silent, the others go at the pace.
  const silentAt = report.isSlow ? -Infinity : (probedAt ?? lastSentAt) + probeTimeoutMs
  const withoutNews = pending ? Math.max(silentAt, lastSentAt + report.interval) : -Infinity
  return Math.min(Math.max(report.resetAt, withoutNews), Math.max(report.paceFrom, pacedUntil))
}
