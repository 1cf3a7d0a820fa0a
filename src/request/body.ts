import type { BodySource, Json } from "../contract/config.ts"
import type { ApiRequest, RequestBody } from "../pipeline/plugin.ts"
import { describe, refuse } from "../response/failures.ts"
import { eachField } from "./fields.ts"

/** A web stream or a Node stream. */
export function isStream(body: unknown): body is ReadableStream | AsyncIterable<Uint8Array> {
  return !!body && typeof body === "object" && ("getReader" in body || Symbol.asyncIterator in body)
}

export function goesAsItIs(body: unknown): body is RequestBody {
  return (
    typeof body === "string" ||
    ArrayBuffer.isView(body) ||
    isStream(body) ||
    /Blob|File|FormData|URLSearchParams|ArrayBuffer/.test(Object.prototype.toString.call(body)) ||
    body instanceof FormData
  )
}

/** Encodes a body. It gives the default Content-Type to `headers`, where fetch has none of its own. */
export function encodeBody(
  request: ApiRequest,
  value: unknown,
  source: Exclude<BodySource, Function> | undefined,
  json: Json,
  headers: Record<string, string>,
): RequestBody {
  try {
    if (source === "FormData" || source === "URLSearchParameters") {
      const isMultipart = source === "FormData"
      if (isMultipart && value instanceof FormData) return value
      const form = isMultipart ? new FormData() : new URLSearchParams()
      const add = (name: string, field: string | Blob): void => {
        if (!isMultipart && field instanceof Blob)
          throw new Error(`${name} is a file; use "FormData"`)
        form.append(name, field as string)
      }
      eachField(value, add, String)
      value = form
    }
    if (source !== "json" && goesAsItIs(value)) {
      // A client-wide JSON type must not label a form.
      if (value instanceof URLSearchParams) {
        headers["content-type"] = "application/x-www-form-urlencoded"
      }
      return value
    }
    const text = source !== "raw" && json.stringify(value)
    if (!text) throw new Error("expected text, bytes, a form or a stream")
    headers["content-type"] ??= "application/json"
    return text
  } catch (cause) {
    return refuse(request, "body", describe(cause))
  }
}
