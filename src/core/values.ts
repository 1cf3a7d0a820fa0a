import type { RequestBody } from "./records.ts"

// The one place that says what a value is. It goes by what a value can do, never by `instanceof`:
// Jest, polyfills and other packages bring their own classes.

export type Kind =
  | "nothing"
  | "scalar"
  | "list"
  | "set"
  /** An object whose own fields are its content. */
  | "record"
  /** A `Map` or `Headers`. */
  | "map"
  | "URLSearchParams"
  | "FormData"
  | "bytes"
  | "file"
  | "stream"
  /** Nothing that we know how to send. */
  | "unknown"

/** Whether `value` has a method of this name. */
export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | undefined)?.[name] === "function"
}

export function isScalar(value: unknown): value is string | number | boolean | bigint {
  const type = typeof value
  return type === "string" || type === "number" || type === "boolean" || type === "bigint"
}

/** A web stream, a Node stream or any other async iterable. */
export function isStream(value: unknown): value is ReadableStream | AsyncIterable<Uint8Array> {
  if (!value || typeof value !== "object") return false
  return hasMethod(value, "getReader") || hasMethod(value, Symbol.asyncIterator)
}

/** The built-in type of an object, whichever realm made it: `"Set"`, `"Error"`, `"Object"`. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1)
}

/** An instance without fields, whose class has methods or getters, keeps its content out of reach. */
function hidesContent(value: object): boolean {
  const prototype = Object.getPrototypeOf(value)
  return (
    !Object.keys(value).length &&
    !!prototype &&
    !!Object.getPrototypeOf(prototype) &&
    Reflect.ownKeys(prototype).length > 1
  )
}

export function kindOf(value: unknown): Kind {
  if (value == null) return "nothing"
  if (typeof value !== "object") return isScalar(value) ? "scalar" : "unknown"
  if (Array.isArray(value)) return "list"
  if (isStream(value)) return "stream"
  const can = (name: PropertyKey): boolean => hasMethod(value, name)
  const tag = tagOf(value)
  if (ArrayBuffer.isView(value) || tag.endsWith("ArrayBuffer")) return "bytes"
  if ("size" in value && "type" in value && (can("slice") || can("arrayBuffer"))) return "file"
  // A stream of the old kind, as the `form-data` package makes, cannot be read by iterating.
  if (can("pipe") || can("then") || tag === "Error") return "unknown"
  if (can("append") && can("sort")) return "URLSearchParams"
  if (can("append") && (can("getAll") || can("getParts") || tag === "FormData")) return "FormData"
  if (!can(Symbol.iterator)) return hidesContent(value) ? "unknown" : "record"
  if (can("get") && can("has")) return "map"
  return can("has") ? "set" : "unknown"
}

/** Whether a value is a body without any encoding. */
export function isRawBody(value: unknown): value is RequestBody {
  const raw: Kind[] = ["bytes", "file", "stream", "FormData", "URLSearchParams"]
  return typeof value === "string" || raw.includes(kindOf(value))
}

/** What an object's `toJSON` gives, or else the value itself. Throws on an invalid date. */
export function plainValue(value: unknown): unknown {
  if (typeof value !== "object" || !hasMethod(value, "toJSON") || kindOf(value) === "bytes") {
    return value
  }
  return tagOf(value) === "Date" ? (value as Date).toISOString() : (value as Date).toJSON()
}

/** The bytes of a buffer or of any view of one, without a copy. */
export function bytesOf(value: ArrayBufferLike | ArrayBufferView): Uint8Array<ArrayBuffer> {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer as ArrayBuffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value as ArrayBuffer)
}
