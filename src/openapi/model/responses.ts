import { children, type Node } from "../document/node.ts"
import { resolve } from "../document/references.ts"
import { anyOf } from "./combine.ts"
import type { Operation, Part } from "./contract.ts"
import { type Format, isConcrete, isTextual, type Media, readMedia } from "./media.ts"
import type { Reader } from "./schemas.ts"
import { canBe, facetsOf, type Shape, unknown } from "./shape.ts"

const dataSources: Partial<Record<Format, string>> = {
  text: "text",
  binary: "blob",
  form: "formData",
  multipart: "blob",
}

function mediaOf(reader: Reader, response: Node): Media | undefined {
  const node = resolve(reader.document, response)
  if (node.value !== undefined) return readMedia(reader, node)
  return { node, type: "*/*", format: "any", shape: unknown, isChoice: false }
}

/** A document describes either one item of a stream, or the whole as an array. */
function streamPart(format: Format, whole: Shape): Part {
  const [only, ...others] = facetsOf(whole)
  const shape = only?.kind === "array" && !others.length ? only.items : whole
  if (format === "lines")
    return { shape: canBe(shape, "string", "file") ? unknown : shape, stream: "ndjson" }
  if (canBe(shape, "object", "array")) return { shape, stream: "sse" }
  return { shape: { kind: "string" }, stream: "sseText" }
}

function readSuccess(reader: Reader, responses: Node[], operation: Operation): void {
  const all = responses.map((response) => mediaOf(reader, response))
  const bodies = all.filter((media) => media !== undefined)
  const [first] = bodies
  if (!first) return
  const { format, type } = first
  const shape = anyOf(bodies.map((media) => media.shape))
  if (bodies.some((media) => media.format !== format) || format === "any") {
    operation.dataSource = "auto"
    if (format !== "any")
      reader.document.warn(
        first.node,
        "the successful responses differ in media type, so the data is unknown",
      )
    return
  }
  if (format === "events" || format === "lines") operation.data = streamPart(format, shape)
  else if (format !== "json") operation.dataSource = dataSources[format]
  else if (shape.kind === "unknown") operation.dataSource = "json"
  else operation.data = { shape, optional: bodies.length < all.length }
  if (first.isChoice && isConcrete(type)) operation.fixedHeaders.set("accept", type)
}

/** Sets the `data`, the `dataSource` and the `errors` of `operation`. */
export function readResponses(reader: Reader, node: Node, operation: Operation): void {
  const byStatus = new Map<string, Node>()
  for (const response of children(node)) {
    const status = response.key.trim().toUpperCase().replace("DEFAULT", "default")
    if (/^([1-5](\d\d|XX)|default)$/.test(status)) byStatus.set(status, response)
    else if (!status.startsWith("X-"))
      reader.document.warn(response, "this is not a status, so it is left out")
  }
  const listed = [...byStatus.keys()].filter((status) => status[0] === "2")
  // Where no success is listed, `default` is all that describes it.
  const successes = listed.length ? listed : ["default"]
  if (operation.method === "head") return
  // Swagger documents often give a 204 the schema of their other responses.
  const empty = (status: string): Node | undefined =>
    /^20[45]$/.test(status) ? { ...node, value: {} } : undefined
  readSuccess(
    reader,
    successes.flatMap((status) => empty(status) ?? byStatus.get(status) ?? []),
    operation,
  )

  for (const [status, response] of byStatus) {
    if (!/^([345]\d\d|[45]XX|default)$/.test(status)) continue
    const media = mediaOf(reader, response)
    if (!media || media.shape.kind === "unknown" || !isTextual(media.format)) continue
    operation.errors.push([
      status,
      { shape: media.format === "text" ? { kind: "string" } : media.shape },
    ])
  }
}
