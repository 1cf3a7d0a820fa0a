import { type AnySchema, andThen, validate } from "../../schema/validate.ts"
import type { Json } from "../core/config.ts"
import type { ValidationError } from "../core/errors.ts"
import { invalid } from "../core/failures.ts"
import type { Next } from "../core/plugin.ts"
import type { ApiRequest, ApiResponse } from "../core/records.ts"
import { decode } from "./decode.ts"

/** How a `data` schema that streams, such as `sse()`, takes over the reading of the body. */
export interface StreamReader {
  accept: string
  /** The schemas of the items, for `toOpenApi`. */
  items: AnySchema[]
  /** `resend` takes `request` through the plugins and the transport again. */
  read(request: ApiRequest, response: ApiResponse, resend: Next): unknown
  /** One item as a server would send it, for mocks. */
  write(item: unknown, json: Json): string
  /** What a server would send after the last item. */
  ending?: string
}

export function readerOf(data: AnySchema | undefined): StreamReader | undefined {
  return (data as { "~stream"?: StreamReader } | undefined)?.["~stream"]
}

/** Throws `error`, unless `onInvalidData` is set: that is told of it, and `value` passes unchecked. */
export function passInvalid({ call }: ApiRequest, error: ValidationError, value: unknown): unknown {
  const { onInvalidData } = call.settings
  if (!onInvalidData) throw error
  return andThen(onInvalidData(error, value), () => value)
}

/** The body of an `ok` response as a value. Synchronous when its decoding is. */
export function decodeData(request: ApiRequest, response: ApiResponse, resend: Next): unknown {
  const { data: schema, dataSource } = request.call.settings
  const reader = readerOf(schema)
  if (reader) return reader.read(request, response, resend)
  return schema || dataSource ? decode(request, response, dataSource ?? "json") : null
}

/** A decoded body through the `data` schema. Synchronous when the schema is. */
export function checkOutput(request: ApiRequest, response: ApiResponse, value: unknown): unknown {
  const schema = request.call.settings.data
  if (!schema || readerOf(schema)) return value ?? null
  const empty = (response.body as Uint8Array).length === 0
  const validation = empty ? validate(schema, value, undefined, null) : validate(schema, value)
  return andThen(validation, (checked) => {
    if (!checked.issues) return checked.value
    const error = invalid(request, "data", checked.issues, empty ? "the body was empty: " : "")
    return passInvalid(request, error, value)
  })
}
