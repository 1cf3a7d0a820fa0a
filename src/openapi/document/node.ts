import { isScalar } from "../../core/values.ts"

/** A value in a document, and the way to it. A document may hold anything anywhere. */
export interface Node {
  value: unknown
  /** The URL of the file that holds it. */
  file: string
  parent?: Node
  key?: string
}

export type Fields = Record<string, unknown>

export function isRecord(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value)
}

export function fieldsOf({ value }: Node): Fields {
  return isRecord(value) ? value : {}
}

/** The node under `keys`. Its value is `undefined` if there is none. */
export function at(node: Node, ...keys: string[]): Node {
  return keys.reduce((parent, key) => {
    const { value, file } = parent
    const has = typeof value === "object" && value !== null && Object.hasOwn(value, key)
    return { value: has ? (value as Fields)[key] : undefined, file, parent, key }
  }, node)
}

/** The members of an object or the items of an array. */
export function children(node: Node): (Node & { key: string })[] {
  const { value, file } = node
  if (typeof value !== "object" || value === null) return []
  return Object.entries(value).map(([key, child]) => ({ value: child, file, parent: node, key }))
}

/** YAML makes a number or a boolean of some text that has no quotes. */
export function textOf(value: unknown): string | undefined {
  return isScalar(value) ? `${value}` : undefined
}

/** A keyword's value, such as a `type` or an `in`, whatever its case. */
export function wordOf(value: unknown): string | undefined {
  return textOf(value)?.trim().toLowerCase()
}

export function isTrue(value: unknown): boolean {
  return /^(true|yes)$/.test(wordOf(value) ?? "")
}

export function toPointer(keys: string[]): string {
  return keys.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("")
}

export function keysTo({ parent, key }: Node): string[] {
  return parent ? [...keysTo(parent), key as string] : []
}
