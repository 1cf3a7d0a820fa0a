import { backOffMs, backOffShrink, epochSize } from "./constants.ts"

// Finds how long to back off where the server does not say, or says too little.

export interface BackOff {
  /** The milliseconds until the next probe. */
  readonly next: number
  /** The same, with all the waits since the last accepted request. */
  readonly total: number
  /** How many requests the epoch had after which it was last doubled. */
  readonly doubledAt: number
}

export const noBackOff: BackOff = { next: 0, total: 0, doubledAt: 0 }

const bounded = (ms: number): number => Math.min(Math.max(ms, backOffMs.least), backOffMs.most)

/** The back-off goes on for as long again, since its probe was rejected. */
export function lengthened({ total, doubledAt }: BackOff): BackOff {
  const next = bounded(total || backOffMs.first)
  return { next, total: total + next, doubledAt }
}

/** The back-off after an epoch that had `accepted` requests, where the one before had `before`. */
export function nextBackOff(
  last: BackOff,
  accepted: number,
  before: number,
  wait: number,
): BackOff {
  // A token bucket gives more the longer it rests. A fixed window gives as many, so less may do.
  const mayGrow = Math.max(accepted, before) < epochSize.few && accepted !== last.doubledAt
  const mayShrink = accepted === before || Math.min(accepted, before) >= epochSize.many
  // Where the server's own wait lets many through, nothing need be added to it.
  const kept = wait && accepted >= epochSize.many ? 0 : last.total * (mayShrink ? backOffShrink : 1)
  const doubled = Math.min(2 * Math.max(last.total, wait), backOffMs.mostForBucket)
  const next = bounded(mayGrow ? doubled : kept)
  return { next, total: next, doubledAt: mayGrow ? accepted : last.doubledAt }
}
