import type { Watcher } from "../core/wait.ts"
import type { Heap, Ranked } from "./heap.ts"
import type { GateRules, Place } from "./rules.ts"

/** Those who wait at one gate. */
export interface Line {
  readonly id: string
  readonly rules: GateRules<unknown>
  readonly lanes: Heap<Lane>
  /** How many attempts those lanes hold. */
  size: number
  timer: ReturnType<typeof setTimeout> | undefined
  /** A lane that has lost this gate too often while it waited at another. */
  keptFor: Lane | undefined
  /** How many attempts have given their places back to wait for this gate's `onLeave`. */
  overdue: number
  /** Where later attempts wait while any is overdue. */
  followers: Line | undefined
}

export const lineKey: unique symbol = Symbol.for("callsheet.line")

/** A gate, as the queue sees it. */
export type Lined = Record<typeof lineKey, () => Line>

/** One attempt's need of one gate. */
export interface Claim {
  /** Behind a function, since a line holds other callers' requests, which no printer may reach. */
  readonly line: () => Line
  readonly ticket: unknown
  /** Whether it only waits for the line's overdue attempts. */
  readonly follows?: boolean
}

/**
 * The attempts that need the same gates. Only the first is ever asked, and the lane stands in the
 * line of a gate that is closed to it, so neither a long queue nor many keys make a send cost more.
 */
export interface Lane extends Ranked {
  readonly key: string
  readonly waiters: Heap<Waiter>
  line: Line | undefined
  /** The gates that its first attempt has found open while another was closed. */
  passed: Line[]
}

export interface Waiter extends Ranked, Watcher {
  readonly claims: readonly Claim[]
  readonly lane: Lane
  readonly resolve: (held: Held[]) => void
  readonly reject: (error: unknown) => void
}

export interface Held {
  readonly line: Line
  readonly place: Place
}
