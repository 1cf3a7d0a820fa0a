/** Lends the state for each key, and forgets that of keys that are idle. */
export interface ByKey<State> {
  /** Each `borrow` must be followed by one `giveBack`. */
  borrow(key: string): State
  giveBack(key: string): void
}

const fewKeys = 64

/** It keeps no timer: it looks for idle keys whenever their number has doubled. */
export function byKey<State>(create: () => State, isIdle: (state: State) => boolean): ByKey<State> {
  const entries = new Map<string, { state: State; borrowers: number }>()
  let sweepAt = fewKeys

  function sweep(): void {
    for (const [key, { state, borrowers }] of entries) {
      if (!borrowers && isIdle(state)) entries.delete(key)
    }
    sweepAt = Math.max(fewKeys, 2 * entries.size)
  }

  return {
    borrow(key) {
      let entry = entries.get(key)
      if (!entry) {
        if (entries.size >= sweepAt) sweep()
        entry = { state: create(), borrowers: 0 }
        entries.set(key, entry)
      }
      entry.borrowers++
      return entry.state
    },
    giveBack(key) {
      const entry = entries.get(key)
      if (entry) entry.borrowers--
    },
  }
}
