import type { Json } from "../core/config.ts"
import { kindOf, plainValue } from "../core/values.ts"
import { cannotSend, enter, under } from "./unsendable.ts"

/** Whether `json` writes a value that the standard `JSON` would drop or refuse. */
function handles(json: Json, value: unknown): boolean {
  const text = json.stringify(value)
  return typeof value === "bigint" || text !== JSON.stringify(value)
}

function isSafe(value: unknown): boolean {
  return (
    typeof value === "string" ||
    Number.isFinite(value) ||
    typeof value === "boolean" ||
    value == null
  )
}

/** Whether a value is only arrays, object literals and safe scalars. Most are, and this is quick. */
function isPlainData(value: unknown, depth: number): boolean {
  if (!value || typeof value !== "object" || depth > 64) return false
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      if (!isSafe(value[index]) && !isPlainData(value[index], depth + 1)) return false
    }
    return true
  }
  let isEmpty = true
  for (const key in value) {
    const item = (value as Record<string, unknown>)[key]
    if (!isSafe(item) && !isPlainData(item, depth + 1)) return false
    isEmpty = false
  }
  return isEmpty ? kindOf(value) === "record" : value.constructor === Object
}

/** Throws at the first value that would lose its content. */
function checkValue(given: unknown, json: Json, ancestors: unknown[]): void {
  const value = plainValue(given)
  const kind = kindOf(value)
  if (kind !== "list" && kind !== "record") {
    if (!isSafe(value) && !handles(json, value)) throw cannotSend(value, "JSON")
    return
  }
  enter(ancestors, given)
  for (const [key, item] of kind === "list"
    ? (value as unknown[]).entries()
    : Object.entries(value as object)) {
    try {
      if (!isSafe(item)) checkValue(item, json, ancestors)
    } catch (thrown) {
      throw under(key, thrown)
    }
  }
  ancestors.pop()
}

export function encodeJson(value: unknown, json: Json): string {
  if (!isPlainData(value, 0)) checkValue(value, json, [])
  const text = json.stringify(value)
  if (!text) throw cannotSend(value, "JSON")
  return text
}
