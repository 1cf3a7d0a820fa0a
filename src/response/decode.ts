import { jsonOf } from "../core/call-context.ts"
import type { DataSource } from "../core/config.ts"
import { ParseError } from "../core/errors.ts"
import { describe, passControlFlow } from "../core/failures.ts"
import type { ApiRequest, ApiResponse } from "../core/records.ts"
import { redact } from "../core/redact.ts"
import { contentTypeOf, decodeText } from "./charset.ts"
import { toResponse } from "./result.ts"

function sourceFor(type: string): "json" | "formData" | "text" | "blob" {
  if (/[/+]json/i.test(type)) return "json"
  if (/form-(data|urlencoded)/i.test(type)) return "formData"
  return /^text|[/+]xml\b|^$/i.test(type) ? "text" : "blob"
}

/** The error for a `text` that is not in `format`. It is redacted first, so that no cut hides a secret. */
export function unreadable(
  request: ApiRequest,
  response: ApiResponse,
  format: string,
  text: string,
  cause: unknown,
): ParseError {
  passControlFlow(request, cause)
  const start = JSON.stringify(redact(request, text.slice(0, 9999)).slice(0, 80))
  const type = contentTypeOf(response) || "no Content-Type"
  return new ParseError(
    request,
    `cannot read the response (${type}) as ${format}: ${describe(cause)}; it starts ${start}`,
    { cause },
  )
}

/** Turns the body of an `ok` response into a value. An empty one has no JSON and no form. */
export function decode(
  request: ApiRequest,
  response: ApiResponse,
  dataSource: DataSource,
): unknown {
  const empty = !(response.body as Uint8Array).length
  const isAuto = dataSource === "auto" || dataSource === "autoJson"
  const assumed = dataSource === "autoJson" ? "/json" : ""
  const source = isAuto ? sourceFor(contentTypeOf(response) || assumed) : dataSource
  if (typeof source === "function") return source(toResponse(response))
  if (source === "stream") {
    const stream = toResponse(response).body ?? new Blob().stream()
    const { signal } = request.call.input
    // The call is over by the time the stream is read, so the signal needs its own hold on it.
    return signal ? stream.pipeThrough(new TransformStream(), { signal }) : stream
  }
  if (
    empty &&
    (dataSource === "auto" ||
      (isAuto && response.status === 204) ||
      source === "json" ||
      source === "formData")
  )
    return undefined
  if (source === "text") return decodeText(response)

  const fail = (cause: unknown): never => {
    throw unreadable(request, response, source, decodeText(response), cause)
  }
  if (source !== "json") return toResponse(response)[source]().catch(fail)
  try {
    return jsonOf(request).parse(decodeText(response, true))
  } catch (cause) {
    return fail(cause)
  }
}
