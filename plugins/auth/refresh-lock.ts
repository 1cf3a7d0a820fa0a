import { fingerprint } from "../../src/core/fingerprint.ts"
import { sleep } from "../../src/core/wait.ts"
import { isInMemory } from "../storage/memory.ts"
import type { Store } from "../storage/store.ts"
import { singleFlight } from "./single-flight.ts"
import type { Tokens } from "./token-store.ts"

/** How long a tab that waited for the lock gives another tab's write to reach it. */
const settleMs = 500
const pollMs = 20

type Outcome = Promise<Tokens | undefined>

/** For each store, the refreshes that any plugin in this process is making for it. */
const flights = new WeakMap<Store, ReturnType<typeof singleFlight<Tokens | undefined>>>()

/**
 * Refreshes `tokens` unless somebody else has. Those that hold the same tokens in the same store
 * share one refresh: in this process directly, and between tabs by taking turns at a Web Lock.
 */
export function refreshOnce(
  store: Store,
  key: string,
  tokens: Tokens,
  read: () => Outcome,
  refresh: (tokens: Tokens) => Outcome,
): Outcome {
  const attempt = async (patienceMs: number): Outcome => {
    for (let waited = 0; ; waited += pollMs) {
      const current = await read()
      if (current?.access !== tokens.access) return current
      if (waited >= patienceMs) return refresh(current)
      await sleep(undefined, pollMs)
    }
  }
  const name = `${key}:${fingerprint(`${tokens.access} ${tokens.refresh}`)}`
  const underLock = async (): Outcome => {
    const locks = !isInMemory(store) && globalThis.navigator?.locks
    if (!locks) return attempt(0)
    // `localStorage` is copied between processes on its own time, so the lock can arrive before the
    // write that was made under it. A tab that found the lock taken therefore waits for that write.
    const uncontended = await locks.request(name, { ifAvailable: true }, async (lock) =>
      lock ? { tokens: await attempt(0) } : undefined,
    )
    return uncontended ? uncontended.tokens : locks.request(name, () => attempt(settleMs))
  }
  const share = flights.get(store) ?? singleFlight()
  flights.set(store, share)
  return share(underLock, name)
}
