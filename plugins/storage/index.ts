/**
 * Stores for `cache` and `refreshAuth`.
 * @module
 */

export { type MemoryStoreOptions, memoryStore } from "./memory.ts"
export type { Store } from "./store.ts"
export { type WebStorage, webStore } from "./web.ts"
