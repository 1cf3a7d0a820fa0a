import type { Limit } from "../throttle/throttle.ts"

/** Lets at most `most` go at a time. */
export function concurrency(most: number): Limit<unknown> {
  let taken = 0
  return {
    delay: () => (taken < most ? 0 : Infinity),
    take: () => void taken++,
    release: () => void taken--,
    isIdle: () => !taken,
  }
}
