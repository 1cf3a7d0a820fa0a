import { isNextServer } from "./host/next.ts"

/** Milliseconds since 1970. Next.js fails a prerender that calls `Date.now()`, and names this instead. */
export function wallClock(): number {
  return isNextServer() ? Math.floor(performance.timeOrigin + performance.now()) : Date.now()
}

/** The two clocks differ by less than this from one reading to the next, unless the machine has slept. */
const shortestSleepMs = 1000

let sleptMs = 0
let lastOffset = Infinity

/**
 * Milliseconds that never go back, for limits that a server counts in real time. On most systems
 * `performance.now()` stands still while the machine sleeps, so any leap of the date is added to it.
 */
export function steadyClock(): number {
  const awake = performance.now()
  const offset = wallClock() - awake
  if (offset - lastOffset > shortestSleepMs) sleptMs += Math.round(offset - lastOffset)
  lastOffset = offset
  return awake + sleptMs
}
