import { plainValue } from "./values.ts"

/** Headers in any form as a record with lower-case names. `undefined` marks a removal. */
export function readHeaders(input: unknown): Record<string, string | undefined> {
  const headers: Record<string, string | undefined> = {}
  const isPairs = Symbol.iterator in Object(input)
  const pairs = isPairs ? (input as [string, unknown][]) : Object.entries(input ?? {})
  for (const [key, value] of pairs) {
    const name = key.toLowerCase()
    const earlier = isPairs && Object.hasOwn(headers, name) ? `${headers[name]}, ` : ""
    headers[name] =
      value == null
        ? undefined
        : earlier + (typeof value === "object" ? [value].flat().map(plainValue) : value)
  }
  return headers
}

/** A copy of `base` with `input` laid over it. */
export function mergeHeaders(
  base: Readonly<Record<string, string>>,
  input: unknown,
): Record<string, string> {
  const merged = { ...base }
  for (const [name, value] of Object.entries(readHeaders(input))) {
    if (value === undefined) delete merged[name]
    else merged[name] = value
  }
  return merged
}
