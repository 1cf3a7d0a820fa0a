import { type BackOff, lengthened, nextBackOff, noBackOff } from "./back-off.ts"
import { type Cap, isConfirmed, lifted, narrowed, nextCap, noCap } from "./concurrency-cap.ts"
import * as tuning from "./constants.ts"

// A congestion controller, after TCP's (RFC 5681), as a pure state machine. Its window limits the
// unacknowledged requests: those that the server has neither accepted nor rejected. An epoch lasts
// from one probe to the next. docs/architecture.md has the state diagram.

export interface State {
  /** `backOff` and `outage` send nothing before `until`. Then one request goes alone: `probing`. */
  readonly phase: "probing" | "open" | "backOff" | "outage"
  readonly until: number
  readonly window: number
  /** The most requests that were unacknowledged at once in this epoch. */
  readonly windowUsed: number
  /** How many requests were accepted in this epoch. */
  readonly accepted: number
  /** These two count since the last acceptance. */
  readonly rejections: number
  readonly failures: number
  readonly failingSince: number
  readonly learnt: Learnt
}

/** What earlier epochs have shown. */
interface Learnt {
  /** The slow-start threshold: how many were accepted in the last epoch that had any. */
  readonly threshold: number
  /**
   * How to approach the threshold. Where the server's waits are short, a slow start would take as long
   * as they do: `quick`. If two epochs agreed as well, there is none: `atOnce`.
   */
  readonly start: "slow" | "quick" | "atOnce"
  readonly backOff: BackOff
  readonly cap: Cap
}

/** How many requests are out. */
export interface Load {
  readonly inFlight: number
  readonly unacknowledged: number
}

/** `load` is what is out apart from the rejected request. */
interface Rejection {
  readonly type: "rejected"
  readonly load: Load
  /** What the server asks for, if it does. */
  readonly wait: number | undefined
  /** When the calls will be given up on. One last probe goes then. */
  readonly deadline: number
}

/** `resumed` says that a pause was about other requests than this controller's. */
export type Event =
  | { readonly type: "sent" | "resumed" }
  | { readonly type: "accepted"; readonly load: Load }
  | { readonly type: "failed"; readonly load: Load; readonly isAgain: boolean }
  | Rejection

export const initialState: State = {
  phase: "probing",
  until: Infinity,
  window: 1,
  windowUsed: 0,
  accepted: 0,
  rejections: 0,
  failures: 0,
  failingSince: Infinity,
  learnt: { threshold: Infinity, start: "slow", backOff: noBackOff, cap: noCap },
}

export const isPaused = ({ phase }: State): boolean => phase === "backOff" || phase === "outage"

/** The milliseconds until a request may go. `Infinity` means not before the next event. */
export function delayOf(state: State, load: Load, now: number): number {
  const { phase, until, window } = state
  const { cap } = state.learnt
  if (isPaused(state) && now < until) return until - now
  const isUnderCap = load.inFlight < cap.limit
  if (now < cap.until && !isUnderCap && isConfirmed(cap)) return cap.until - now
  const mayRefill = now < cap.until + tuning.refill.extraMs && isUnderCap && phase === "open"
  return load.unacknowledged + 1 <= window * (mayRefill ? tuning.refill.factor : 1) ? 0 : Infinity
}

function onSent(state: State, now: number): State {
  if (now > state.until + tuning.memoryMs) {
    const window = Math.max(state.window, tuning.initialWindow)
    return state.phase === "open" ? { ...initialState, phase: "open", window } : initialState
  }
  if (!isPaused(state)) return state
  const threshold = (state.phase === "backOff" && state.accepted) || state.learnt.threshold
  return {
    ...state,
    phase: "probing",
    accepted: 0,
    windowUsed: 0,
    learnt: { ...state.learnt, threshold },
  }
}

/** Slow start up to the threshold, and congestion avoidance past it. */
function widened(state: State, used: number, load: Load): number {
  const { phase, window, accepted } = state
  const { threshold, start } = state.learnt
  // The probe of a server that has never rejected anything has been answered.
  if (phase === "probing" && threshold === Infinity && !load.inFlight) return tuning.initialWindow
  // Grow only while half the window is in use. Otherwise light traffic inflates it, and the next
  // burst overshoots (RFC 7661).
  const growth = window < 2 * used ? 1 : 0
  const left = threshold - accepted
  if (left <= 0) return window + growth * Math.min(1, (1 - left) / tuning.avoidanceRequests)
  if (start === "atOnce") return Math.max(1, left - 1)
  const least = start === "quick" ? 1 + threshold * tuning.approach.quickShare : 1
  return Math.min(window + growth, least + left * tuning.approach.shareOfRest)
}

function onAccepted(state: State, load: Load): State {
  const accepted = state.accepted + 1
  if (isPaused(state)) return { ...state, accepted }
  const windowUsed = Math.max(state.windowUsed, load.unacknowledged + 1)
  const window = widened(state, windowUsed, load)
  const { until, failingSince, learnt } = state
  return {
    phase: "open",
    until,
    window,
    windowUsed,
    accepted,
    rejections: 0,
    failures: 0,
    failingSince,
    learnt,
  }
}

/** Whether a rejection that states no wait may be a stray one. Under a tight limit, it is not. */
function mayBeStray({ phase, rejections, accepted, learnt }: State): boolean {
  const isTight = Math.max(accepted, learnt.threshold) < tuning.epochSize.many
  return phase === "open" && rejections + 1 < tuning.rejectionsInARow && !isTight
}

/** What is learnt when an epoch ends in a rejection. */
function lessonOf(
  { accepted, windowUsed, learnt }: State,
  { load, wait }: Rejection,
  now: number,
): Learnt {
  const { threshold, backOff, cap } = learnt
  if (!accepted) return { ...learnt, cap: lifted(cap), backOff: lengthened(backOff) }
  const isShort = !!wait && wait < tuning.shortWindowMs
  const start = !isShort ? "slow" : accepted === threshold ? "atOnce" : "quick"
  // Signs of a rate: a spent quota, which asks for no wait; a count that repeats; more in flight before.
  const wasBusier = windowUsed > tuning.capTolerance * (load.inFlight + 1)
  const isRate = wait === 0 || start === "atOnce" || wasBusier
  return {
    threshold,
    start,
    backOff: nextBackOff(backOff, accepted, threshold, wait ?? 0),
    cap: isRate ? lifted(cap) : nextCap(cap, load.inFlight, accepted, !!wait, now),
  }
}

function onRejected(state: State, rejection: Rejection, now: number): State {
  const { load, wait, deadline } = rejection
  const statedEnd = now + (wait ?? 0)
  if (isPaused(state)) {
    // More of the burst that began the pause, which was not being served after all.
    const learnt = { ...state.learnt, cap: narrowed(state.learnt.cap, load.inFlight) }
    return { ...state, phase: "backOff", until: Math.max(state.until, statedEnd), learnt }
  }
  if (wait === undefined && mayBeStray(state)) return { ...state, rejections: state.rejections + 1 }
  const learnt = lessonOf(state, rejection, now)
  const ownEnd = now + learnt.backOff.next
  const until = Math.max(statedEnd, now < deadline ? Math.min(ownEnd, deadline) : ownEnd)
  return { ...state, learnt, phase: "backOff", until, window: 1 }
}

function onFailed(state: State, load: Load, isAgain: boolean, now: number): State {
  // A few calls that always fail are retried together, and that begins no outage.
  if (isPaused(state) || (isAgain && state.failures < tuning.failuresInARow)) return state
  const failingSince = state.failures ? state.failingSince : now
  const failing = { failingSince, failures: state.failures + 1 }
  const lasted = now - failingSince
  if (failing.failures < tuning.failuresInARow) return { ...state, ...failing }
  // In a long outage the window opens as if all were well, so that calls fail quickly.
  if (lasted >= tuning.longestOutageMs) return { ...onAccepted(state, load), ...failing }
  const pause = Math.max(tuning.backOffMs.least, lasted / 2)
  const until = now + Math.min(pause, tuning.longestOutageMs - lasted)
  return { ...state, ...failing, phase: "outage", until, window: 1 }
}

export function nextState(state: State, event: Event, now: number): State {
  switch (event.type) {
    case "sent":
      return onSent(state, now)
    case "accepted":
      return onAccepted(state, event.load)
    case "rejected":
      return onRejected(state, event, now)
    case "failed":
      return onFailed(state, event.load, event.isAgain, now)
    case "resumed":
      return { ...state, until: now }
  }
}
