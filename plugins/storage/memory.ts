import { wallClock } from "../../src/core/clock.ts"
import { expectOption, isCount } from "../../src/core/options.ts"
import { tagOf } from "../../src/core/values.ts"
import { type Store, sizeOf } from "./store.ts"

/** Options of `memoryStore`. */
export interface MemoryStoreOptions {
  /**
   * The most bytes to hold, counted as two for each character of a key or a value.
   * @default 67_108_864 (64 MiB)
   */
  maxBytes?: number
  /** @default 10_000 */
  maxEntries?: number
}

const memoryStores = new WeakSet<Store>()

/** Whether no other process or tab can see a store. */
export function isInMemory(store: Store): boolean {
  return memoryStores.has(store) || tagOf(store) === "Map"
}

/**
 * A bounded store in memory, which drops the least recently used entries. It keeps no timer.
 *
 * @example
 * ```ts
 * cache({ store: memoryStore({ maxBytes: 8 * 1024 * 1024 }) })
 * ```
 */
export function memoryStore(options: MemoryStoreOptions = {}): Store {
  const { maxBytes = 2 ** 26, maxEntries = 10_000 } = options
  expectOption(isCount(maxBytes), "memoryStore", "maxBytes", "a positive whole number")
  expectOption(isCount(maxEntries), "memoryStore", "maxEntries", "a positive whole number")
  // A Map iterates in order of insertion, so its first entry is the least recently used.
  const entries = new Map<string, { value: string; expires: number }>()
  let bytes = 0

  const remove = (key: string): void => {
    const entry = entries.get(key)
    if (entry) bytes -= sizeOf(key, entry.value)
    entries.delete(key)
  }
  const put = (key: string, value: string, expires: number): void => {
    remove(key)
    if (expires <= wallClock() || sizeOf(key, value) > maxBytes) return
    entries.set(key, { value, expires })
    bytes += sizeOf(key, value)
    while (bytes > maxBytes || entries.size > maxEntries)
      remove(entries.keys().next().value as string)
  }

  const store: Store = {
    get(key) {
      const entry = entries.get(key)
      if (entry) put(key, entry.value, entry.expires)
      return entries.get(key)?.value
    },
    set: (key, value, ttl = Infinity) => put(key, value, wallClock() + ttl),
    delete: remove,
  }
  memoryStores.add(store)
  return store
}
