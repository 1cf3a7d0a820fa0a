import { type ApiError, LimitError } from "../core/errors.ts"
import type { ApiRequest } from "../core/records.ts"
import { maxDelay, maxErrorsAtOnce, unwatch, watch } from "../core/wait.ts"
import { insert, remove, reorder } from "./heap.ts"
import {
  type Claim,
  type Held,
  type Lane,
  type Line,
  type Lined,
  lineKey,
  type Waiter,
} from "./line.ts"
import type { Passage } from "./rules.ts"

// The one queue behind every gate. An attempt takes a place at all its gates at once or at none, so
// it holds nothing while it waits, and no two attempts can wait for each other.

/** After finding so many gates open in vain, a lane has them kept for it, or it could wait for ever. */
const maxPassed = 4

const lanes = new Map<string, Lane>()
/** The lines to look at again. Working through them in one loop keeps the stack flat. */
const due = new Set<Line>()
let isChanging = false
/** How many calls the present change has ended with an error. */
let refusals = 0

const turnOf = (request: ApiRequest): number => request.turn ?? 0

/** The milliseconds that a request must wait in `line`, or the line in which it must wait first. */
function delayAt(line: Line, request: ApiRequest, ticket: unknown): number | Line {
  const delay = line.rules.delay?.(request, ticket) ?? 0
  if (typeof delay !== "number") return (delay as unknown as Lined)[lineKey]()
  return line.keptFor && line.keptFor.turn < turnOf(request) ? Infinity : delay
}

/** The first line that holds a request back. All are asked, so that a refusal comes at once. */
function obstacleOf(
  request: ApiRequest,
  claims: readonly Claim[],
  hasHadItsTurn?: boolean,
): Line | undefined {
  let obstacle: Line | undefined
  for (const claim of claims) {
    const line = claim.line()
    const delay = delayAt(line, request, claim.ticket)
    const isBehind = !hasHadItsTurn && (line.lanes[0]?.turn ?? Infinity) < turnOf(request)
    if (typeof delay !== "number") obstacle ??= delay
    else if (delay > 0 || isBehind) obstacle ??= line
  }
  return obstacle
}

function takeAll(request: ApiRequest, claims: readonly Claim[]): Held[] {
  const held: Held[] = []
  try {
    for (const { line, ticket } of claims) {
      const place = line().rules.take?.(request, ticket)
      if (place) held.push({ line: line(), place })
    }
    return held
  } catch (error) {
    release(held, { sent: false })
    throw error
  }
}

function move(lane: Lane, to: Line | undefined): void {
  const { line: from, waiters } = lane
  if (from) {
    remove(from.lanes, lane)
    from.size -= waiters.length
    if (!from.lanes.length) clearTimeout(from.timer)
  }
  lane.line = to
  if (!to) return
  insert(to.lanes, lane)
  to.size += waiters.length
}

function giveUpKept(lane: Lane): void {
  for (const line of lane.passed.splice(0)) {
    if (line.keptFor !== lane) continue
    line.keptFor = undefined
    due.add(line)
  }
}

/** Puts a lane in order after an attempt has joined or left it. */
function update(lane: Lane, growth: number): void {
  const line = lane.line as Line
  const first = lane.waiters[0]
  line.size += growth
  if (first?.turn === lane.turn) return
  giveUpKept(lane)
  due.add(line)
  if (first) {
    lane.turn = first.turn
    reorder(line.lanes, lane)
  } else {
    move(lane, undefined)
    lanes.delete(lane.key)
  }
}

function leave(waiter: Waiter): void {
  unwatch(waiter)
  remove(waiter.lane.waiters, waiter)
  update(waiter.lane, -1)
}

/** Sends a lane from an open gate to a closed one. */
function redirect(lane: Lane, open: Line, closed: Line): void {
  move(lane, closed)
  due.add(closed)
  // A gate without places may be waiting for another call, which must be able to pass.
  if (!closed.rules.take) giveUpKept(lane)
  else if (lane.passed.push(open) > maxPassed) open.keptFor = lane
}

/** What a waiter in `line` must wait for: milliseconds, or another line. */
function nextWait(line: Line, { request, claims }: Waiter): number | Line {
  const own = claims.find((claim) => claim.line() === line)
  const delay = delayAt(line, request, own?.ticket)
  if (typeof delay !== "number" || delay > 0) return delay
  const obstacle = obstacleOf(request, claims)
  // A gate that sends it back to this open one is asked again in a moment, and not for ever now.
  return obstacle === line ? 1 : (obstacle ?? 0)
}

/** Lets a line's attempts go until its gate is closed. */
function advance(line: Line): void {
  clearTimeout(line.timer)
  for (let lane = line.lanes[0]; lane; lane = line.lanes[0]) {
    const waiter = lane.waiters[0] as Waiter
    try {
      const wait = refusals < maxErrorsAtOnce ? nextWait(line, waiter) : 1
      if (typeof wait !== "number") {
        redirect(lane, line, wait)
        continue
      }
      if (wait > 0) {
        const ms = Math.min(Math.ceil(wait), maxDelay)
        if (wait < Infinity) line.timer = setTimeout(() => wake(line), ms)
        return
      }
      waiter.resolve(takeAll(waiter.request, waiter.claims))
    } catch (error) {
      refusals++
      waiter.reject(error)
    }
    leave(waiter)
  }
}

/** Runs `change`, and only then lets anybody go whom it has made room for. */
export function asOneChange<T>(change: () => T): T {
  if (isChanging) return change()
  isChanging = true
  try {
    return change()
  } finally {
    for (const line of due) {
      due.delete(line)
      advance(line)
    }
    isChanging = false
    refusals = 0
  }
}

/** Asks a line's gate again, and any other that has changed. */
export function wake(line?: Line): void {
  if (line?.lanes.length) due.add(line)
  if (due.size) asOneChange(() => {})
}

/** Releases every place, even if one throws. */
export function release(held: Held[], outcome: Passage): void {
  if (!held.length) return
  asOneChange(() => {
    const failures: unknown[] = []
    for (const { line, place } of held.splice(0)) {
      try {
        place.release(outcome)
      } catch (error) {
        failures.push(error)
      }
      wake(line)
    }
    if (failures.length) throw failures[0]
  })
}

/** Throws if a gate that holds a newcomer back has as many waiting as it allows. */
function checkRoom(request: ApiRequest, claims: readonly Claim[], lane: Lane | undefined): void {
  for (const claim of claims) {
    const line = obstacleOf(request, [claim])
    if (!line) continue
    const waiting = line.size + (lane && lane.line !== line ? lane.waiters.length : 0)
    if (waiting >= (claim.line().rules.maxQueue ?? Infinity)) {
      throw new LimitError(request, `${waiting} calls are waiting already; raise "maxQueue"`)
    }
  }
}

function aborted(this: Waiter, error: ApiError): void {
  leave(this)
  this.reject(error)
  // Only after all who share the signal have left.
  Promise.resolve().then(() => wake())
}

/**
 * Takes a place at every gate, at once or after a wait. It is part of `asOneChange`.
 * @param hasHadItsTurn Whether it has just held these places, and so goes before all who wait.
 */
export function enter(
  request: ApiRequest,
  claims: readonly Claim[],
  hasHadItsTurn: boolean,
): Held[] | Promise<Held[]> {
  const turn = turnOf(request)
  const closed = obstacleOf(request, claims, hasHadItsTurn)
  const key = closed || lanes.size ? claims.map(({ line }) => line().id).join() : ""
  const known = lanes.get(key)
  const obstacle = closed ?? (known && known.turn < turn && !hasHadItsTurn ? known.line : undefined)
  if (!obstacle) return takeAll(request, claims)

  if (turn && !hasHadItsTurn && !request.call.attempts) checkRoom(request, claims, known)
  const lane = known ?? { key, turn, index: 0, waiters: [], line: undefined, passed: [] }
  if (!lane.line) {
    lanes.set(key, lane)
    move(lane, obstacle)
    due.add(obstacle)
  }
  return new Promise((resolve, reject) => {
    const waiter: Waiter = { request, claims, lane, turn, index: 0, resolve, reject, aborted }
    insert(lane.waiters, waiter)
    update(lane, 1)
    watch(waiter)
  })
}
