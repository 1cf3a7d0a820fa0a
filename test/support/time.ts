// No test may depend on how fast the machine is.
import { onTestFinished, vi } from "vitest"

/** Waits for a check to pass, for as long as a test may take. */
export const eventually = (check: () => unknown) =>
  vi.waitFor(check, { timeout: 100_000, interval: 5 })

/** A timeout this long or longer does not pass by itself during a test. */
export const cued = 1_000_000

/** Gives a function that makes the latest timeout of `ms` pass at once, as when a server has stalled. */
export function cueTimeouts() {
  const set = globalThis.setTimeout
  const callbacks = new Map()
  globalThis.setTimeout = Object.assign((callback, ms, ...args) => {
    if (ms >= cued) callbacks.set(ms, callback)
    return set(callback, ms, ...args)
  }, set)
  onTestFinished(() => {
    globalThis.setTimeout = set
  })
  return (ms = cued) => callbacks.get(ms)()
}
