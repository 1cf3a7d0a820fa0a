const identities = new WeakMap<object, number>()
let lastIdentity = 0

/** A number for an object that stays the same for as long as the object lives. */
export function identityOf(value: object): number {
  if (!identities.has(value)) identities.set(value, ++lastIdentity)
  return identities.get(value) as number
}

/**
 * A part of a call as plain JSON, equal for equal input: keys are sorted, and what `JSON.stringify`
 * would refuse or flatten to `{}` is spelt out.
 *
 * @param replace Sees each named value, once it is plain.
 */
export function toStable(
  value: unknown,
  replace?: (name: string, value: unknown) => unknown,
): unknown {
  if (typeof value === "bigint") return `${value}`
  if (!value || typeof value !== "object") return value
  if ("toJSON" in value && typeof value.toJSON === "function")
    return toStable(value.toJSON(), replace)
  const field = ([name, item]: [string, unknown]): [string, unknown] => {
    const plain = toStable(item, replace)
    return [name, replace && plain !== undefined ? replace(name, plain) : plain]
  }
  if (value instanceof Map || value instanceof URLSearchParams || value instanceof FormData) {
    return [...value].map(field)
  }
  if (Symbol.iterator in value)
    return Array.from(value as Iterable<unknown>, (item) => toStable(item, replace))
  if (Object.prototype.toString.call(value) !== "[object Object]") return `#${identityOf(value)}`
  return Object.fromEntries(
    Object.entries(value)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(field),
  )
}
