/**
 * What a generated file may declare, whatever its validator. Each emitter adds `Checked`, `choose`,
 * `noted` and `converted`. A document's schema may be called `Date` or `File`, hence `globalThis`.
 */
export const commonDeclarations: Record<string, string> = {
  titled: `/** Gives a schema the name that \`toOpenApi\` exports it under. */
function titled<S extends {}>(target: S, title?: string): S {
  return title ? Object.defineProperty(target, "~name", { value: title }) : target
}`,
  isFile: `const isFile = (value: unknown): value is Blob =>
  typeof (value as Blob | undefined)?.size === "number" && typeof (value as Blob).slice === "function"`,
  fits: `const fits = (target: Checked<any>, value: unknown) =>
  !(target["~standard"].validate(value) as { issues?: unknown }).issues`,
  isUnique: `function isUnique(items: unknown[]): boolean {
  const sorted = (_: string, value: unknown) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : typeof value === "bigint" ? value + "n" : value
  const keyOf = (item: unknown) => (isFile(item) ? item : JSON.stringify(item, sorted))
  return new Set(items.map(keyOf)).size === items.length
}`,
  ownFields: `/** An object without its prototype, whose \`constructor\` would pass for a field. */
function ownFields(value: unknown): unknown {
  const isObject = value && typeof value === "object" && !Array.isArray(value)
  return isObject ? Object.assign(Object.create(null), value) : value
}`,
  int64: `/** Also takes the bigint that a client's \`json\` setting may give. */
function int64(plain: Checked<any>): Checked<number> {
  const large = converted((value) => (fits(plain, Number(value)) ? value : undefined), "Expected a number in range")
  return choose(noted(plain, { format: "int64" }), (value) => (typeof value === "bigint" ? large : plain))
}`,
  exactInt64: `function exactInt64(plain: Checked<any>): Checked<bigint> {
  const exact = converted((value) => {
    const isExact = typeof value === "bigint" || Number.isSafeInteger(value)
    return isExact && fits(plain, Number(value)) ? globalThis.BigInt(value) : undefined
  }, "Expected an exact integer in range")
  return choose(noted(plain, { format: "int64" }), () => exact)
}`,
  rounded: `/** The exact JSON gives a bigint for any long number, but this one is no int64. */
function rounded(plain: Checked<any>): Checked<number> {
  const large = converted((value) => (fits(plain, Number(value)) ? Number(value) : undefined), "Expected a number in range")
  return choose(noted(plain, {}), (value) => (typeof value === "bigint" ? large : plain))
}`,
  int64FromText: `function int64FromText(plain: Checked<any>): Checked<bigint> {
  const read = (value: any) => (typeof value !== "object" && /^-?\\d+$/.test(value) ? globalThis.BigInt(value) : undefined)
  const exact = converted(read, "Expected an integer")
  return choose(noted(plain, { format: "int64" }), () => exact)
}`,
  int64AsText: `function int64AsText(plain: Checked<any>): Checked<bigint> {
  const write = (value: any) => (typeof value !== "object" && /^-?\\d+$/.test(value) ? "" + value : undefined)
  const exact = converted(write, "Expected a bigint")
  return choose(noted(plain, { format: "int64" }), () => exact)
}`,
  dateTime: `/** A time without an offset is refused, since its zone would be a guess. */
function dateTime(plain: Checked<any>): Checked<globalThis.Date> {
  const read = (value: any) => {
    if (typeof value !== "string") return Number.isFinite(value?.getTime?.()) ? value : undefined
    const parts = /^(\\d{4}-\\d\\d-\\d\\d)[T ](\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?)(Z|[+-]\\d\\d(?::?\\d\\d)?)$/.exec(value.toUpperCase())
    const [, day = "", time = "", zone = ""] = parts ?? []
    const offset = zone === "Z" ? zone : zone.slice(0, 3) + ":" + (zone.slice(3).replace(":", "") || "00")
    const date = new globalThis.Date(day + "T" + time + offset)
    // The 30th of February would pass as a day in March.
    const exists = parts && Number.isFinite(date.getTime()) && new globalThis.Date(day).toISOString().startsWith(day)
    return exists ? date : undefined
  }
  const date = converted(read, "Expected a date and time with an offset, such as 2030-01-31T12:00:00Z")
  return choose(noted(plain, { format: "date-time" }), () => date)
}`,
  unknownMember: `/** A member that the document does not list. Under its own tag, the known ones would not narrow. */
function unknownMember(key: string) {
  return converted((value) => (value[key] === "~unknown" && "value" in value ? value : { [key]: "~unknown", value }), "")
}`,
  exactJson: `/**
 * JSON with exact integers. While \`JSON\` handles the text, each long integer is a string that starts
 * with "n", and each real string starts with "s".
 */
const exactJson = {
  parse(text: string): unknown {
    if (!/\\d{16}/.test(text)) return JSON.parse(text)
    const marked = text.replace(/"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"(\\s*:)?|-?\\d[\\d.eE+-]*/g, (token, colon) => {
      if (token[0] === '"') return colon ? token : '"s' + token.slice(1)
      return /^-?[1-9]\\d*$/.test(token) && !Number.isSafeInteger(Number(token)) ? '"n' + token + '"' : token
    })
    return JSON.parse(marked, (_, value) => {
      if (typeof value !== "string") return value
      return value[0] === "n" ? globalThis.BigInt(value.slice(1)) : value.slice(1)
    })
  },
  stringify(data: unknown): string {
    const marked = JSON.stringify(data, function (key, value) {
      return typeof this[key] === "bigint" ? "n" + this[key] : typeof value === "string" ? "s" + value : value
    })
    return marked?.replace(/"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"(:)?/g, (token, colon) =>
      colon ? token : token[1] === "n" ? token.slice(2, -1) : '"' + token.slice(2),
    )
  },
}`,
  jsonOrText: `/** For a stream in which some events are JSON and others plain text. */
function jsonOrText<T>(inner: Schema<T, any>, parse: (text: string) => unknown): Schema<T, string> {
  const read = (text: any) => {
    try {
      return parse(text)
    } catch {
      return text
    }
  }
  const { validate } = inner["~standard"]
  return { "~standard": { version: 1, vendor: "callsheet", validate: (text) => validate(read(text)) } }
}`,
}
