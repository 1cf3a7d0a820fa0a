import { at, fieldsOf, isTrue, type Node, textOf } from "../document/node.ts"
import type { Operation, Writer } from "./contract.ts"
import { isConcrete, type Media, readMedia } from "./media.ts"
import type { Reader } from "./schemas.ts"
import { canBe, facetsOf, type Property, propertiesOf, type Shape, unknown } from "./shape.ts"

function writerOf({ node, format }: Media, { name, shape }: Property): Writer | undefined {
  const { style, explode, contentType } = fieldsOf(at(node, "encoding", name))
  const isObject = canBe(shape, "object")
  const items = facetsOf(shape).flatMap((facet) => (facet.kind === "array" ? facet.items : []))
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
  const media = readMedia(reader, node)
  const optional = !isTrue(fieldsOf(node).required)
  if (!media) {
    operation.body = { shape: unknown, optional }
    return
  }
  const { type, format, shape } = media
  const writers = new Map<string, Writer>()
  let sent: Shape = shape
  if (format === "form" || format === "multipart") {
    operation.bodySource = format === "form" ? "URLSearchParameters" : "FormData"
    for (const property of propertiesOf(shape)) {
      const writer = writerOf(media, property)
      if (writer) writers.set(property.name, writer)
    }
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
  operation.body = { shape: sent, optional, writers }
  const isImplied = format === "form" || format === "multipart" || type === "application/json"
  if (!isImplied && isConcrete(type)) operation.fixedHeaders.set("content-type", type)
}
