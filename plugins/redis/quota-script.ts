import { probeTimeoutMs, timerSlackMs } from "../throttle/auto/constants.ts"

/**
 * The rules of plugins/throttle/auto/quota.ts in Lua, under the same names. One table of traces tests
 * both. A time that is missing is long past, but a missing `paceFrom` never comes.
 */
export const quotaRules: string = `
local function replaces(quota, report, sentTick, now)
  if report.remaining < quota.remaining then return true end
  if report.remaining == quota.remaining and report.resetAt > quota.resetAt then return true end
  if sentTick < quota.tick then return false end
  return report.route == quota.route or quota.resetAt <= now
end

local function afterReport(quota, report, sentTick, now)
  if not quota then return report end
  if not replaces(quota, report, sentTick, now) then return quota end
  report.lastSentAt, report.pacedUntil = quota.lastSentAt, quota.pacedUntil
  return report
end

local function afterSilence(quota)
  quota.remaining = quota.remaining - 1
end

local function afterSend(quota, pending, now)
  if quota.remaining - pending < 1 and now >= quota.resetAt then quota.probedAt = quota.probedAt or now end
  local dueAt, interval = now - ${timerSlackMs}, quota.interval or 0
  quota.lastSentAt = math.min(now, math.max((quota.lastSentAt or -math.huge) + interval, dueAt))
  quota.pacedUntil = math.max(quota.pacedUntil or dueAt, dueAt) + interval
end

local function opensAt(quota, pending)
  if quota.remaining - pending >= 1 then return -math.huge end
  local lastSentAt, withoutNews = quota.lastSentAt or -math.huge, -math.huge
  if pending > 0 then
    local silentAt = quota.isSlow and -math.huge or (quota.probedAt or lastSentAt) + ${probeTimeoutMs}
    withoutNews = math.max(silentAt, lastSentAt + (quota.interval or 0))
  end
  local pacedAt = math.max(quota.paceFrom or math.huge, quota.pacedUntil or -math.huge)
  return math.min(math.max(quota.resetAt, withoutNews), pacedAt)
end
`
