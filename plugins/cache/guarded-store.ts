import { atMost } from "../shared/wait.ts"
import type { Store } from "../storage.ts"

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
  return atMost(storeTimeoutMs, operation()).catch(() => undefined)
}

export function recordsIn(store: Store): Records {
  return {
    get: (key) =>
      attempt(async () => {
        const record = JSON.parse((await store.get(key)) as string)
        return record.version === formatVersion ? record : undefined
      }),
    set: (key, record, ttl) =>
      attempt(async () =>
        store.set(key, JSON.stringify({ version: formatVersion, ...record }), ttl),
      ),
    delete: (key) => attempt(async () => store.delete(key)),
  }
}
