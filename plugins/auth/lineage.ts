import { fingerprint } from "../../src/core/fingerprint.ts"
import { readRecord } from "../shared/record.ts"
import type { Store } from "../storage/store.ts"
import type { Tokens } from "./token-store.ts"

// Tokens in a store may have come by a refresh or by another user's sign-in, in this tab or in
// another. A second record tells which: it lists the access tokens that one sign-in has had.

const formatVersion = 1
const maxLength = 16

export interface Lineage {
  /** Notes that refreshing `expired` gave `fresh`. */
  extend(expired: Tokens, fresh: Tokens): Promise<void>
  /** Whether `current` came by refreshing `earlier`. */
  leadsTo(earlier: Tokens, current: Tokens): Promise<boolean>
  forget(): Promise<void>
}

/** A store that cannot keep the record costs only the replays after another tab's refresh. */
export function lineageIn(store: Store, key: string): Lineage {
  const lineageKey = `${key}.lineage`
  let own: string[] = []
  const attempt = async (use: () => unknown): Promise<unknown> => use()
  const ignore = (): void => {}
  const stored = async (): Promise<string[]> => {
    const text = await attempt(() => store.get(lineageKey)).catch(ignore)
    const tokens = readRecord<{ tokens: string[] }>(text, formatVersion)?.tokens
    return Array.isArray(tokens) ? tokens : []
  }
  return {
    async extend(expired, fresh) {
      const last = fingerprint(expired.access)
      const earlier = [await stored(), own].find((tokens) => tokens.includes(last)) ?? [last]
      own = [...earlier, fingerprint(fresh.access)].slice(-maxLength)
      const record = JSON.stringify({ version: formatVersion, tokens: own })
      await attempt(() => store.set(lineageKey, record)).catch(ignore)
    },
    async leadsTo(earlier, current) {
      if (earlier.refresh && earlier.refresh === current.refresh) return true
      const hasBoth = (tokens: string[]): boolean =>
        [earlier, current].every(({ access }) => tokens.includes(fingerprint(access)))
      return hasBoth(own) || hasBoth(await stored())
    },
    forget() {
      own = []
      return attempt(() => store.delete(lineageKey)).then(ignore, ignore)
    },
  }
}
