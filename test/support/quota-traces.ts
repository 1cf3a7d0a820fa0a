// Traces for the rules of a stated quota. A step is [time, event, details], and ticks count the steps.
// "opens" is a check: with that many in flight, the next request may go at that time.
import * as rules from "../../plugins/throttle/auto/quota.ts"

const report = (remaining, resetAt, others = {}) => ({ remaining, resetAt, route: "a", ...others })
export const now = -1

export const traces = {
  "no more leave than remain": [
    [10, "report", report(2, 5000)],
    [10, "opens", { pending: 1, at: now }],
    [10, "opens", { pending: 2, at: 5000 }],
  ],
  "of two answers that overlapped, the lower count holds": [
    [10, "report", report(0, 5000)],
    [11, "report", report(3, 5000, { sentTick: 0 })],
    [11, "opens", { pending: 0, at: 5000 }],
    [12, "report", report(0, 6000, { sentTick: 0 })],
    [12, "opens", { pending: 0, at: 6000 }],
  ],
  "a late answer with a lower count holds too": [
    [10, "report", report(3, 5000)],
    [11, "report", report(0, 5000, { sentTick: 0 })],
    [11, "opens", { pending: 0, at: 5000 }],
  ],
  "a later request's answer raises the count": [
    [10, "report", report(0, 5000)],
    [20, "report", report(4, 5000)],
    [20, "opens", { pending: 3, at: now }],
  ],
  "another route raises it only after the reset": [
    [10, "report", report(0, 5000)],
    [20, "report", report(4, 5000, { route: "b" })],
    [20, "opens", { pending: 0, at: 5000 }],
    [5020, "report", report(4, 9000, { route: "b" })],
    [5020, "opens", { pending: 3, at: now }],
  ],
  "an answer that does not mention it spends one": [
    [10, "report", report(1, 5000)],
    [20, "silence"],
    [20, "opens", { pending: 0, at: 5000 }],
  ],
  "after the reset a probe goes alone, and if it is silent the rest go at the pace": [
    [10, "report", report(0, 5000, { interval: 100 })],
    [5000, "send", { pending: 0 }],
    [5000, "opens", { pending: 1, at: 6000 }],
    [6000, "send", { pending: 1 }],
    [6000, "opens", { pending: 2, at: 6095 }],
    [6097, "send", { pending: 2 }],
    [6097, "opens", { pending: 3, at: 6195 }],
  ],
  "a new count ends the probe": [
    [10, "report", report(0, 100)],
    [100, "send", { pending: 0 }],
    [1500, "report", report(1, 1500)],
    [1505, "send", { pending: 0 }],
    [1505, "opens", { pending: 1, at: 2500 }],
  ],
  "nobody waits for a slow server's answer": [
    [3000, "report", report(0, 3000, { interval: 100, isSlow: true })],
    [3005, "send", { pending: 0 }],
    [3005, "opens", { pending: 1, at: 3100 }],
  ],
  "a trusted pace goes before the reset, once a burst is paid for": [
    [5, "report", report(2, 2000, { interval: 300, paceFrom: 500 })],
    [5, "send", { pending: 0 }],
    [5, "opens", { pending: 2, at: 500 }],
    [5, "send", { pending: 1 }],
    [20, "report", report(0, 2000, { interval: 300, paceFrom: 500 })],
    [20, "opens", { pending: 0, at: 600 }],
  ],
}

export const checksOf = (trace) =>
  trace.filter((step) => step[1] === "opens").map((step) => step[2].at)

/** What the process's own rules answer to a trace's checks. */
export function replay(trace) {
  let quota
  return trace.flatMap(([time, event, details], index) => {
    if (event === "opens") return Math.max(rules.opensAt(quota, details.pending), now)
    if (event === "send") quota = rules.afterSend(quota, details.pending, time)
    if (event === "silence") quota = rules.afterSilence(quota)
    if (event === "report") {
      const { route, sentTick = index + 1, paceFrom = Infinity, ...said } = details
      const source = { route, sentTick, answerTick: index + 1 }
      quota = rules.afterReport(quota, { interval: 0, paceFrom, ...said }, source, time)
    }
    return []
  })
}
