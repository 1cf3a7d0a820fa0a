/**
 * Stores for `cache` and `refreshAuth`.
 * @module
 */

import { expectOption, isCount } from "./shared/options.ts"

/** Anything with `get`, `set` and `delete`, sync or async. A Keyv instance and a `Map` both fit. */
export interface Store {
  get(key: string): unknown
  /** `ttl` is the milliseconds after which the value is of no more use. A store may ignore it. */
  set(key: string, value: string, ttl?: number): unknown
  delete(key: string): unknown
}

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

const sizeOf = (key: string, value: string): number => 2 * (key.length + value.length)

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
    if (expires <= Date.now() || sizeOf(key, value) > maxBytes) return
    entries.set(key, { value, expires })
    bytes += sizeOf(key, value)
    while (bytes > maxBytes || entries.size > maxEntries)
      remove(entries.keys().next().value as string)
  }

  return {
    get(key) {
      const entry = entries.get(key)
      if (entry) put(key, entry.value, entry.expires)
      return entries.get(key)?.value
    },
    set: (key, value, ttl = Infinity) => put(key, value, Date.now() + ttl),
    delete: remove,
  }
}

/** The part of `localStorage` that `webStore` uses. React Native's AsyncStorage has it too. */
export interface WebStorage {
  getItem(key: string): unknown
  setItem(key: string, value: string): unknown
  removeItem(key: string): unknown
}

/**
 * A store on `localStorage` or `sessionStorage`.
 *
 * @example
 * ```ts
 * refreshAuth({ refresh, store: webStore(localStorage) })
 * ```
 */
export function webStore(storage: WebStorage): Store {
  expectOption(typeof storage?.getItem === "function", "webStore", "storage", "a Web Storage")
  return {
    get: (key) => storage.getItem(key) ?? undefined,
    set: (key, value) => storage.setItem(key, value),
    delete: (key) => storage.removeItem(key),
  }
}
