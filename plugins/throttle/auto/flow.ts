import { steadyClock } from "../../../src/core/clock.ts"
import { createGate, type Gate } from "../../../src/gate/index.ts"
import type { ApiRequest, CallContext } from "../../../src/index.ts"
import type { Refusal } from "../../shared/rate-limit/refusals.ts"
import { ackTimeoutMs, headStartMs, memoryMs, probeTimeoutMs } from "./constants.ts"
import { delayOf, initialState, isPaused, nextState, type State } from "./controller.ts"
import { limitWaits, type WaitPolicy } from "./max-wait.ts"

// Connects one controller to a gate and the clock, and makes its events from what becomes of requests.

/** A request in flight. */
export interface Flight {
  readonly flow: Flow
  readonly sentAt: number
  readonly call: CallContext
  isAcknowledged: boolean
}

/** Any answer below 500 that is no refusal is `accepted`. `ignored` says nothing of the server. */
export type Outcome = "accepted" | "failed" | "ignored" | Refusal

/** The requests that one controller governs. */
export interface Flow {
  readonly gate: Gate
  /** After a probe that failed, holds retries so that a fresh call probes. The retry may itself be the cause. */
  readonly retryQueue: Gate
  delay(request: ApiRequest, now: number): number
  send(call: CallContext, now: number): Flight
  settle(flight: Flight, outcome: Outcome, now: number): void
  /** When its pause ends. `-Infinity` once a probe has left. */
  pausedUntil(): number
  /** Gives a new flow that takes over the pause and all that was learnt. This one goes on. */
  split(now: number): Flow
}

export function createFlow(policy: WaitPolicy, state: State = initialState): Flow {
  const waits = limitWaits(policy, steadyClock())
  const load = { inFlight: 0, unacknowledged: 0 }
  /** Oldest first. One that has been acknowledged is dropped when it comes to the front. */
  const flights: Flight[] = []
  /** Unknown until the server has rejected a request. */
  let ackTimeout: number | undefined
  const failedCalls = new WeakSet<CallContext>()
  let rejectedSince: number | undefined

  /** Tells whether it was unacknowledged. */
  function acknowledge(flight: Flight): boolean {
    if (flight.isAcknowledged) return false
    flight.isAcknowledged = true
    load.unacknowledged--
    // Dropped now, or an idle flow would keep its last call and that call's response.
    while (flights[0]?.isAcknowledged) flights.shift()
    return true
  }

  function accept(flight: Flight, now: number): void {
    if (!acknowledge(flight)) return
    state = nextState(state, { type: "accepted", load }, now)
  }

  /** Rejections come quickly, so silence counts as acceptance. Gives the time until it next does. */
  function acceptSilent(now: number): number {
    for (let oldest = flights[0]; oldest; oldest = flights[0]) {
      const timeout = ackTimeout ?? (state.phase === "open" ? ackTimeoutMs.initial : probeTimeoutMs)
      const left = oldest.sentAt + timeout - now
      if (left > 0) return left
      accept(oldest, now)
    }
    return Infinity
  }

  function reject({ sentAt }: Flight, { wait, bans }: Refusal, now: number): void {
    ackTimeout = Math.max(2 * (now - sentAt), ackTimeoutMs.least)
    rejectedSince ??= now
    waits.noteWait(now, bans)
    const deadline = rejectedSince + policy.maxWait
    state = nextState(state, { type: "rejected", load, wait, deadline }, now)
  }

  function retryDelay(request: ApiRequest): number {
    const now = steadyClock()
    const isRecheck = now < flow.pausedUntil() && !flow.delay(request, now)
    return isRecheck || state.accepted ? 0 : flow.pausedUntil() + headStartMs - now
  }

  const flow: Flow = {
    retryQueue: createGate({ delay: retryDelay }),
    gate: createGate({ delay: (request) => flow.delay(request, steadyClock()) }),
    delay(request, now) {
      const untilSilence = acceptSilent(now)
      if (state.phase === "backOff" && now < state.until) {
        return waits.enforce(request, state.until, now, rejectedSince)
      }
      return Math.min(delayOf(state, load, now), untilSilence)
    },
    send(call, now) {
      if (isPaused(state)) waits.noteSend(now, now < state.until)
      if (now > state.until + memoryMs) rejectedSince = undefined
      state = nextState(state, { type: "sent" }, now)
      const flight = { flow, sentAt: now, call, isAcknowledged: false }
      flights.push(flight)
      load.inFlight++
      load.unacknowledged++
      flow.retryQueue.wake()
      return flight
    },
    settle(flight, outcome, now) {
      // Those who wait are asked only once the place has been released.
      flow.gate.wake()
      flow.retryQueue.wake()
      load.inFlight--
      if (outcome === "accepted") {
        rejectedSince = undefined
        return accept(flight, now)
      }
      acknowledge(flight)
      if (typeof outcome === "object") return reject(flight, outcome, now)
      if (outcome === "ignored") return
      state = nextState(state, { type: "failed", load, isAgain: failedCalls.has(flight.call) }, now)
      failedCalls.add(flight.call)
    },
    pausedUntil: () => (isPaused(state) ? state.until : -Infinity),
    split(now) {
      const other = createFlow(policy, state)
      state = nextState(state, { type: "resumed" }, now)
      return other
    },
  }
  return flow
}
