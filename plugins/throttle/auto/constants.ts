// The numbers of `autoThrottle`, each with what goes wrong without it. Times are in milliseconds.

/** The window after the first answer. From 1, a burst to a server with no limit takes four more round trips. */
export const initialWindow = 13

/** How long a probe goes alone. Without an end, one slow answer would hold up every call. */
export const probeTimeoutMs = 1000

/**
 * A request that is not rejected within this time counts as accepted. Otherwise slow answers would
 * look like a low limit. Once a rejection has come, the time is twice what that took.
 */
export const ackTimeoutMs = { initial: 500, least: 100 }

/** The most that the window is near the threshold. More overshoots, and less makes the last requests crawl. */
export const approach = { shareOfRest: 0.25, quickShare: 0.06 }

/** Past the threshold, growth takes this many requests to reach full speed. Sooner, each epoch overshoots. */
export const avoidanceRequests = 48

/** Rejections in a row that mean a limit, if they state no wait. With 1, each stray 429 stops all calls. */
export const rejectionsInARow = 2

/** Failures in a row that mean an outage. With fewer, a flaky server is treated as down. */
export const failuresInARow = 5

/** How long an outage holds calls back. Without an end, a web server's calls would hang with it. */
export const longestOutageMs = 10_000

/** Without `most`, the last probe of a long window comes minutes late, and a few small epochs stall the rest. */
export const backOffMs = { least: 100, first: 750, most: 10_000, mostForBucket: 6000 }

/** A back-off that was long enough shrinks to this. Otherwise one long window slows all later ones. */
export const backOffShrink = 0.6

/** An epoch costs a rejection or two. With `few` accepted that is too dear, and with `many` it is cheap. */
export const epochSize = { few: 7, many: 24 }

/** What was learnt is forgotten this long after the last back-off, or one bad minute would slow every later burst. */
export const memoryMs = 300_000

/** How long a concurrency cap holds before it is tested. Where a test costs a stated wait, frequent ones use up the time. */
export const cooldownMs = { first: 1000, afterStatedWait: 8000, most: 60_000 }

/** Under a cap, and a little past its cooldown, the window counts `factor` times. Otherwise free places stay empty. */
export const refill = { factor: 4, extraMs: 4000 }

/** Two counts of requests being served are one cap within this factor. Answers in transit blur the count. */
export const capTolerance = 1.5

/** Under a rate limit, slow answers pile up. A count that rose by this share of the accepted requests is no cap. */
export const pileUpShare = 0.3

/** After a failed probe, fresh calls go this much sooner. Otherwise a poison request would be every probe. */
export const headStartMs = 20

/** A call is poison after this many rejections between which others were accepted. It would stop them each time. */
export const poisonRejections = 2
export const poisonWaitMs = { first: 1000, most: 30_000 }

/** Headers round a reset up by as much as this. Ignoring that fails a `maxWait` of exactly one window. */
export const resetRoundingMs = 1000

/** In a window no longer than this, the rounding wastes so much that steady traffic falls behind. */
export const shortWindowMs = 3000

/** The pace is this much slower than the limit, since requests do not all take as long to arrive. */
export const paceMargin = 1.03

/** A paced request that is this late is made up for. Otherwise late timers slow a fast pace. */
export const timerSlackMs = 5

/** After a rejection, stated resets are obeyed for this long. Otherwise a wrong pace is rejected in each window. */
export const paceCooldownMs = 10_000

/** When a wait past `maxWait` is tested. Without that, one misread header would stop a client for good. */
export const recheckMs = { first: 1000, most: 60_000 }
