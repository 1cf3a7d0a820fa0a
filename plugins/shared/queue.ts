import { maxDelay, onAbort } from "../../src/core/wait.ts"
import { type ApiRequest, LimitError } from "../../src/index.ts"

/** Decides when a waiter may go. A ticket is whatever it needs to know of one. */
export interface Gate<Ticket> {
  /** The milliseconds until it may: 0 or less for now, `Infinity` for not until `advance`. */
  delay(ticket: Ticket): number
  /** Told that it goes. */
  take(ticket: Ticket): void
  /** A waiter is held up only by those in its own lane. By default there is one. */
  laneOf?(ticket: Ticket): string
  /** The error for one that is to wait no longer. */
  refusal?(ticket: Ticket, request: ApiRequest): Error | undefined
}

/** The one queue behind every throttle: first in, first out, and no timer while it is empty. */
export interface Queue<Ticket> {
  /** Goes through the gate if it is open and nobody is waiting. */
  tryEnter(ticket: Ticket): boolean
  /** Waits for the gate. One that `returns` has had its turn, and goes before those that have not. */
  enter(request: ApiRequest, ticket: Ticket, returns?: boolean): Promise<void>
  /** Asks the gate again, after something has changed. */
  advance(): void
}

/** A node of a circular list, so that a waiter leaves from anywhere at the same cost. */
interface Waiter<Ticket> {
  before: Waiter<Ticket>
  after: Waiter<Ticket>
  request: ApiRequest
  ticket: Ticket
  /** The lowest goes first. */
  turn: number
  leave(error?: Error): void
}

/** The ends of two lists. */
type Lane<Ticket> = [returning: Waiter<Ticket>, arriving: Waiter<Ticket>]

function emptyList<Ticket>(): Waiter<Ticket> {
  const end = {} as Waiter<Ticket>
  end.before = end.after = end
  return end
}

const firstIn = <Ticket>(lane: Lane<Ticket>): Waiter<Ticket> | undefined =>
  lane.find((end) => end.after !== end)?.after

export function createQueue<Ticket>(gate: Gate<Ticket>, maxQueue: number): Queue<Ticket> {
  const lanes = new Map<string | undefined, Lane<Ticket>>()
  let waiting = 0
  let turns = 0
  let timer: ReturnType<typeof setTimeout> | undefined

  /** Lets one waiter go or refuses it, and gives 0. Else gives the time until one may go. */
  function step(): number {
    const firsts = [...lanes.values()].map(firstIn) as Waiter<Ticket>[]
    let soonest = Infinity
    for (const { request, ticket, leave } of firsts.sort((a, b) => a.turn - b.turn)) {
      const ms = gate.delay(ticket)
      const refusal = ms > 0 ? gate.refusal?.(ticket, request) : undefined
      if (ms <= 0) gate.take(ticket)
      if (ms <= 0 || refusal) {
        leave(refusal)
        return 0
      }
      soonest = Math.min(soonest, ms)
    }
    return soonest
  }

  function advance(): void {
    clearTimeout(timer)
    let ms = 0
    while (waiting && ms === 0) ms = step()
    if (waiting && ms < Infinity) timer = setTimeout(advance, Math.min(Math.ceil(ms), maxDelay))
  }

  function tryEnter(ticket: Ticket): boolean {
    if (waiting && lanes.has(gate.laneOf?.(ticket))) return false
    // Another lane's turn may have come, with its timer still to fire.
    if (waiting) advance()
    if (gate.delay(ticket) > 0) return false
    gate.take(ticket)
    return true
  }

  const enter: Queue<Ticket>["enter"] = (request, ticket, returns) =>
    new Promise((resolve, reject) => {
      if (tryEnter(ticket)) return resolve()
      if (waiting >= maxQueue && !returns) {
        throw new LimitError(request, `${waiting} calls are waiting already; raise "maxQueue"`)
      }
      const name = gate.laneOf?.(ticket)
      const lane = lanes.get(name) ?? [emptyList(), emptyList()]
      const end = lane[returns ? 0 : 1]
      let stopListening: (() => void) | undefined
      const leave = (error?: Error): void => {
        waiter.before.after = waiter.after
        waiter.after.before = waiter.before
        waiting--
        if (!firstIn(lane)) lanes.delete(name)
        stopListening?.()
        if (error) reject(error)
        else resolve()
      }
      const turn = ++turns - (returns ? 2 ** 52 : 0)
      const waiter: Waiter<Ticket> = {
        before: end.before,
        after: end,
        request,
        ticket,
        turn,
        leave,
      }
      end.before = waiter.before.after = waiter
      lanes.set(name, lane)
      waiting++
      stopListening = onAbort(request, (error) => {
        const wasFirst = firstIn(lane) === waiter
        leave(error)
        // The next may cost less. It is asked only after all on this signal have left.
        if (!waiting) clearTimeout(timer)
        else if (wasFirst) Promise.resolve().then(advance)
      })
      if (firstIn(lane) === waiter) advance()
    })

  return { tryEnter, enter, advance }
}
