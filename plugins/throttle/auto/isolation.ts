import type { Flight, Flow, Outcome } from "./flow.ts"

// A caller's routes share one flow, since most limits are the caller's. A route that pauses that
// flow twice may have a limit or an outage of its own, so it gets a flow of its own. It comes back if
// the next request of another route is stopped too.

/** A route, as far as its flow goes. */
export interface Member {
  flow: Flow
  hasPausedOthers: boolean
  hasWorked: boolean
}

export interface Flows {
  readonly shared: Flow
  join(): Member
  settle(member: Member, flight: Flight, outcome: Outcome, now: number): void
}

export function isolating(shared: Flow): Flows {
  let members = 0
  /** The route that was split off last, until another has shown whether that was right. */
  let onTrial: Member | undefined

  function blame(member: Member, now: number): void {
    if (onTrial && member.hasWorked) {
      onTrial.flow = shared
      onTrial.hasPausedOthers = false
      onTrial = undefined
    } else if (member.hasPausedOthers && members > 1) {
      member.flow = shared.split(now)
      onTrial = member
    } else member.hasPausedOthers = true
  }

  return {
    shared,
    join() {
      members++
      return { flow: shared, hasPausedOthers: false, hasWorked: false }
    },
    settle(member, flight, outcome, now) {
      const { flow } = flight
      const bans = typeof outcome === "object" && outcome.bans
      const wasPaused = flow.pausedUntil() > -Infinity
      flow.settle(flight, flow === member.flow || bans ? outcome : "ignored", now)
      member.hasWorked ||= outcome === "accepted"
      if (flow !== shared || member.flow !== shared || bans) return
      if (outcome === "accepted") onTrial = undefined
      else if (!wasPaused && flow.pausedUntil() > -Infinity) blame(member, now)
    },
  }
}
