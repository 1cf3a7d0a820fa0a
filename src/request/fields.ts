import type { ArrayStyle } from "../contract/config.ts"

export const arrayStyles: ArrayStyle[] = ["repeat", "comma", "space", "pipe", "brackets"]

const separators: Partial<Record<ArrayStyle, string>> = { comma: ",", space: "%20", pipe: "|" }

/** A date as ISO 8601, and any other object with a `toJSON` as that gives it. */
export function plainValue(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString()
  return (value as { toJSON?(): unknown } | undefined)?.toJSON?.() ?? value
}

export function isScalar(value: unknown): boolean {
  return /string|number|bigint|boolean/.test(typeof value)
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
  if (value instanceof Map || value instanceof URLSearchParams || value instanceof FormData) {
    return value
  }
  if (Object.prototype.toString.call(value) === "[object Object]") {
    return Object.entries(value as object)
  }
  throw new Error(`${name} cannot be written as fields`)
}
