import type { CallContext } from "../../../src/index.ts"
import { poisonRejections, poisonWaitMs } from "./constants.ts"

// A poison request is rejected for its own sake, as when an LLM finds a prompt too large. The sign is
// that it is rejected again and again while others are accepted. It then waits outside the queue.

interface History {
  readonly since: number
  /** The caller's count of accepted requests, at this call's last rejection. */
  accepted: number
  /** How often it was rejected again after that count had risen. */
  rejections: number
  wait: number
}

/** Notes a rejection. Gives 0 for an ordinary call, a poison one's wait, or `Infinity` to give up on it. */
export type PoisonDetector = (call: CallContext, accepted: number, now: number) => number

export function poisonDetector(maxWait: number): PoisonDetector {
  const histories = new WeakMap<CallContext, History>()
  return (call, accepted, now) => {
    const history = histories.get(call) ?? { since: now, accepted, rejections: 0, wait: 0 }
    histories.set(call, history)
    if (accepted > history.accepted) history.rejections++
    history.accepted = accepted
    if (history.rejections < poisonRejections) return 0
    if (history.wait === poisonWaitMs.most && now - history.since > maxWait) return Infinity
    history.wait = Math.min(2 * history.wait || poisonWaitMs.first, poisonWaitMs.most)
    return history.wait
  }
}
