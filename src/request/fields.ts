import type { ArrayStyle } from "../contract/config.ts"

export const arrayStyles: ArrayStyle[] = ["repeat", "comma", "space", "pipe", "brackets"]

const separators: Partial<Record<ArrayStyle, string>> = { comma: ",", space: "%20", pipe: "|" }

/** A date as ISO 8601, and any other object with a `toJSON` as that gives it. */
export function plainValue(value: unknown): unknown {
  if (typeof value !== "object") return value
  if (value instanceof Date) return value.toISOString()
  return (value as { toJSON?(): unknown } | undefined)?.toJSON?.() ?? value
}

export function isScalar(value: unknown): boolean {
  const type = typeof value
  return type === "string" || type === "number" || type === "boolean" || type === "bigint"
}

/** Percent-encodes. Most text needs none, and finding that out is the quicker way. */
export function encodeText(text: string): string {
  return /[^\w.-]/.test(text) ? encodeURIComponent(text) : text
}

/**
 * Flattens a record into the fields of a query or a form.
 *
 * @param encode Escapes the user's text. The brackets and separators around it stay literal.
 */
export function eachField(
  record: unknown,
  add: (name: string, value: string | Blob) => void,
  encode: (text: string) => string,
  styleOf?: (key: string) => ArrayStyle | undefined,
): void {
  const visit = (name: string, raw: unknown, style: ArrayStyle | undefined): void => {
    const value = plainValue(raw)
    if (value == null) return
    if (isScalar(value)) add(name, encode(`${value}`))
    else if (value instanceof Blob) add(name, value)
    else if (Array.isArray(value) || value instanceof Set) {
      const items = [...value].map(plainValue).filter((item) => item != null)
      const separator = separators[style as ArrayStyle]
      if (separator && items.length && items.every(isScalar)) {
        add(name, items.map((item) => encode(`${item}`)).join(separator))
        return
      }
      const suffix = style === "brackets" ? "[]" : ""
      for (const [index, item] of items.entries()) {
        visit(name + (isScalar(item) || item instanceof Blob ? suffix : `[${index}]`), item, style)
      }
    } else {
      for (const [key, item] of entriesOf(value, name)) {
        visit(`${name}[${encode(key)}]`, item, style)
      }
    }
  }
  for (const [key, value] of entriesOf(record, "it")) visit(encode(key), value, styleOf?.(key))
}

function entriesOf(value: unknown, name: string): Iterable<[string, unknown]> {
  const tag = Object.prototype.toString.call(value)
  if (tag === "[object Object]") return Object.entries(value as object)
  if (value instanceof Map || value instanceof URLSearchParams || value instanceof FormData)
    return value
  throw new Error(`${name} cannot be written as fields`)
}
