import { waitFor } from "../../src/core/wait.ts"
import { readRecord } from "../shared/record.ts"
import type { Store } from "../storage/store.ts"

/** How long a store may take before it counts as failing. */
const storeTimeoutMs = 1000

const formatVersion = 1

/** Versioned JSON records in a store that may fail. A failure of any kind reads as absent. */
export interface Records {
  get<T>(key: string): Promise<Partial<T> | undefined>
  set(key: string, record: object, ttl: number): Promise<unknown>
  delete(key: string): Promise<unknown>
}

function attempt<T>(operation: () => Promise<T>): Promise<T | undefined> {
  return waitFor(operation, { ms: storeTimeoutMs }).catch(() => undefined)
}

export function recordsIn(store: Store): Records {
  return {
    get: <T>(key: string) =>
      attempt(async () => {
        return readRecord<T>(await store.get(key), formatVersion)
      }),
    set: (key, record, ttl) =>
      attempt(async () =>
        store.set(key, JSON.stringify({ version: formatVersion, ...record }), ttl),
      ),
    delete: (key) => attempt(async () => store.delete(key)),
  }
}
