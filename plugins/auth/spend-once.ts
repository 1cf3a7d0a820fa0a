import type { Tokens } from "./token-store.ts"

type Step = () => Promise<Tokens | undefined>

/** How long a tab that waited for the lock gives another tab's write to reach it. */
const settleMs = 500
const pollMs = 20

/**
 * Spends `tokens` unless another tab has. Tabs take turns through a Web Lock, where there is one, and
 * each looks at the store again once it is their turn.
 */
export async function spendOnce(
  key: string,
  tokens: Tokens,
  read: Step,
  spend: (tokens: Tokens) => Promise<Tokens | undefined>,
): Promise<Tokens | undefined> {
  const attempt = async (patienceMs: number): Promise<Tokens | undefined> => {
    for (let waited = 0; ; waited += pollMs) {
      const current = await read()
      if (current?.access !== tokens.access) return current
      if (waited >= patienceMs) return spend(current)
      await new Promise((resolve) => setTimeout(resolve, pollMs))
    }
  }
  const locks = globalThis.navigator?.locks
  if (!locks) return attempt(0)

  // `localStorage` is copied between processes on its own time, so the lock can arrive before the
  // write that was made under it. A tab that found the lock taken therefore waits for that write.
  const uncontended = await locks.request(key, { ifAvailable: true }, async (lock) =>
    lock ? { tokens: await attempt(0) } : undefined,
  )
  return uncontended ? uncontended.tokens : locks.request(key, () => attempt(settleMs))
}
