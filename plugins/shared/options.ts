import type { Store } from "../storage/store.ts"

/** Throws the `TypeError` for a mistake in a plugin's options, unless `valid` holds. */
export function expectOption(
  valid: unknown,
  plugin: string,
  key: string,
  expected: string,
): asserts valid {
  if (!valid) throw new TypeError(`${plugin}: "${key}" must be ${expected}`)
}

export function isDuration(ms: unknown): boolean {
  return Number.isFinite(ms) && (ms as number) >= 0
}

/** A whole number from `least` up, or `Infinity`. */
export function isCount(count: unknown, least = 1): boolean {
  return (Number.isInteger(count) || count === Infinity) && (count as number) >= least
}

export function expectStore(store: Partial<Store> | null, plugin: string): void {
  const isStore = [store?.get, store?.set, store?.delete].every(
    (part) => typeof part === "function",
  )
  expectOption(isStore, plugin, "store", "an object with get, set and delete")
}
