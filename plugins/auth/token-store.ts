import { readRecord } from "../shared/record.ts"
import type { Store } from "../storage/store.ts"

/** A signed-in user's tokens. */
export interface Tokens {
  access: string
  /** Absent where the refresh token lives in a cookie. */
  refresh?: string | undefined
}

const formatVersion = 1

export function areTokens(value: unknown): value is Tokens {
  const { access, refresh } = (value ?? {}) as Partial<Tokens>
  return typeof access === "string" && access !== "" && typeof (refresh ?? "") === "string"
}

/** The stored tokens. A value that is corrupt, or of an unknown version, reads as absent. */
export async function readTokens(store: Store, key: string): Promise<Tokens | undefined> {
  const { access, refresh } = readRecord<Tokens>(await store.get(key), formatVersion) ?? {}
  const tokens = { access, refresh: refresh ?? undefined }
  return areTokens(tokens) ? tokens : undefined
}

export async function writeTokens(
  store: Store,
  key: string,
  tokens: Tokens | undefined,
): Promise<void> {
  if (!tokens) await store.delete(key)
  else {
    const { access, refresh } = tokens
    await store.set(key, JSON.stringify({ version: formatVersion, access, refresh }))
  }
}
