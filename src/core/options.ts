export function configError(place: string, problem: string): never {
  throw new TypeError(`${place}: ${problem}`)
}

/** Throws the `TypeError` for a mistake in an option, unless `valid` holds. */
export function expectOption(
  valid: unknown,
  owner: string,
  key: string,
  expected: string,
): asserts valid {
  if (!valid) configError(owner, `"${key}" must be ${expected}`)
}

export const isText = (value: unknown): value is string => typeof value === "string" && value !== ""

export function isDuration(ms: unknown): boolean {
  return Number.isFinite(ms) && (ms as number) >= 0
}

/** A whole number from `least` up, or `Infinity`. */
export function isCount(count: unknown, least = 1): boolean {
  return (Number.isInteger(count) || count === Infinity) && (count as number) >= least
}

/** Lays `narrow` over `wide`. A key that is `undefined` counts as absent. */
export function overlay<Wide, Narrow extends object>(wide: Wide, narrow: Narrow): Wide & Narrow {
  const given = Object.entries(narrow).filter((entry) => entry[1] !== undefined)
  return { ...wide, ...(Object.fromEntries(given) as Narrow) }
}
