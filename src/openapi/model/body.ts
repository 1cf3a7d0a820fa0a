import { at, fieldsOf, isTrue, type Node, textOf } from "../document/node.ts"
import { anyOf } from "./combine.ts"
import type { Operation, Writer } from "./contract.ts"
import { formatOf, isConcrete, type Media, offeredBy, readMedia } from "./media.ts"
import type { Reader } from "./schemas.ts"
import { canBe, facetsOf, type Property, propertiesOf, type Shape, unknown } from "./shape.ts"

const holdsFile = (shape: Shape): boolean =>
  facetsOf(shape).some((facet) => canBe(facet.kind === "array" ? facet.items : facet, "file"))

function writersOf(media: Media): Map<string, Writer> {
  const writers = new Map<string, Writer>()
  for (const property of propertiesOf(media.shape)) {
    const writer = writerOf(media, property)
    if (writer) writers.set(property.name, writer)
  }
  return writers
}

function writerOf({ node, format }: Media, { name, shape }: Property): Writer | undefined {
  const { style, explode, contentType } = fieldsOf(at(node, "encoding", name))
  const isObject = canBe(shape, "object")
  const items = facetsOf(shape).flatMap((facet) => (facet.kind === "array" ? facet.items : []))
  // The first of a list, which a part can have only in multipart. Text needs no label.
  const partType = textOf(contentType)?.split(",")[0]?.trim() ?? ""
  const isLabelled =
    format === "multipart" && !style && explode === undefined && isConcrete(partType)
  if (isLabelled && !partType.startsWith("text/plain") && !holdsFile(shape)) return { partType }
  if (style === "deepObject") return items.length ? "brackets" : undefined
  if (explode === false && items.length && !items.some((item) => canBe(item, "file")))
    return "comma"
  if (style || explode !== undefined) {
    if (!isObject) return undefined
    return explode === false ? "pairs" : "spread"
  }
  // With no style, OpenAPI has an object sent as JSON.
  if (isObject) return "json"
  if (items.some((item) => canBe(item, "object")))
    return format === "multipart" ? "jsonEach" : "json"
  return items.length && /json/.test(textOf(contentType) ?? "") ? "json" : undefined
}

/** Sets the `body` and the `bodySource` of `operation` from a request body. */
export function readBody(reader: Reader, node: Node, operation: Operation): void {
  const [preferred, ...others] = offeredBy(node)
  const optional = !isTrue(fieldsOf(node).required)
  if (!preferred) {
    operation.body = { shape: unknown, optional }
    return
  }
  const first = readMedia(reader, preferred)
  // Only multipart can carry a file.
  const upload = others
    .filter(({ key }) => formatOf(key) === "multipart")
    .map((offer) => readMedia(reader, offer))
    .find(({ shape }) => propertiesOf(shape).some((property) => holdsFile(property.shape)))
  const media = upload && first.format !== "json" ? upload : first
  const { type, format, shape } = media
  let writers: Map<string, Writer> | undefined
  let sent: Shape = shape
  if (format === "form" || format === "multipart") {
    operation.bodySource = format === "form" ? "URLSearchParameters" : "FormData"
    writers = writersOf(media)
  } else if (upload) {
    const [json, multipart] = [first, upload].map((one) =>
      JSON.stringify(fieldsOf(one.node).schema),
    )
    if (json !== multipart) sent = anyOf([shape, upload.shape])
    writers = writersOf(upload)
  } else if (format === "json") {
    // Left alone, the client sends a string as it is.
    if (canBe(shape, "string", "enum", "file", "unknown")) operation.bodySource = "json"
  } else if (format !== "any") {
    operation.bodySource = "raw"
    if (format === "binary") sent = { kind: "file" }
    else if (canBe(shape, "object", "array", "number", "boolean", "unknown"))
      sent = { kind: "string" }
    if (canBe(shape, "object", "array")) {
      reader.document.warn(
        media.node,
        "the client cannot write this media type, so the caller gives the encoded body",
      )
    }
  }
  operation.body = {
    shape: sent,
    optional,
    writers,
    isMultipartWithFile: !!upload && format === "json",
  }
  const isImplied = format === "form" || format === "multipart" || type === "application/json"
  if (!isImplied && isConcrete(type)) operation.fixedHeaders.set("content-type", type)
}
