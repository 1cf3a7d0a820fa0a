import { at, children, type Node } from "../document/node.ts"
import { type Reader, readComplete } from "./schemas.ts"
import { canBe, type Shape } from "./shape.ts"

export type Format = "json" | "form" | "multipart" | "any" | "events" | "lines" | "text" | "binary"

/** In order of preference, where a body may have several. */
const formats: Record<Format, RegExp> = {
  json: /[/+]json(-patch)?$/,
  form: /^application\/x-www-form-urlencoded$/,
  multipart: /^multipart\//,
  any: /^(\*|application)\/\*$/,
  events: /^text\/event-stream$/,
  lines: /(ndjson|jsonl|jsonlines)$/,
  text: /^text\/|[/+](xml|x?-?yaml|javascript|jwt|graphql|sql)$/,
  binary: /^/,
}
const preference = Object.keys(formats) as Format[]

/** The media type that the client will use for a body. */
export interface Media {
  node: Node
  type: string
  format: Format
  shape: Shape
  /** Whether the document offers others. */
  isChoice: boolean
}

export const isTextual = (format: Format): boolean =>
  format === "json" || format === "text" || format === "any"

const essence = (type: string): string => type.replace(/;.*/s, "").trim().toLowerCase()

function formatOf(type: string): Format {
  return preference.find((format) => formats[format].test(essence(type))) as Format
}

/** The best of the media types of a request body or a response, if it has any. */
export function readMedia(reader: Reader, owner: Node): Media | undefined {
  const offered = children(at(owner, "content"))
  const rank = ({ key }: { key: string }): number =>
    essence(key) === "application/json" ? -1 : preference.indexOf(formatOf(key))
  const [node] = offered.toSorted((a, b) => rank(a) - rank(b))
  if (!node) return undefined
  const itemSchema = at(node, "itemSchema")
  const shape = readComplete(reader, itemSchema.value ? itemSchema : at(node, "schema"))

  let format = formatOf(node.key)
  const isStructured = canBe(shape, "object", "array", "number", "boolean")
  if (isTextual(format) && canBe(shape, "file") && !isStructured) format = "binary"
  // Some generators write a wildcard for every JSON body.
  else if (format === "any" && isStructured) format = "json"
  return { node, type: node.key, format, shape, isChoice: offered.length > 1 }
}

/** Whether a media type can stand in a header as it is. */
export function isConcrete(type: string): boolean {
  return /^[\w.+-]+\/[\w.+-]+( *;[ -~]*)?$/.test(type)
}
