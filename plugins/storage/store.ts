/** Anything with `get`, `set` and `delete`, sync or async. A Keyv instance and a `Map` both fit. */
export interface Store {
  get(key: string): unknown
  /** `ttl` is the milliseconds after which the value is of no more use. A store may ignore it. */
  set(key: string, value: string, ttl?: number): unknown
  delete(key: string): unknown
}

/** Two bytes for each character. */
export function sizeOf(key: string, value: string): number {
  return 2 * (key.length + value.length)
}
