import { type Schema, schema } from "../../../schema/schema.ts"
import { type AnySchema, andThen, validate } from "../../../schema/validate.ts"
import { configError } from "../../contract/check-config.ts"
import type { ApiRequest, ApiResponse } from "../../pipeline/plugin.ts"
import { passInvalid, type StreamReader } from "../../response/data.ts"
import { unreadable } from "../../response/decode.ts"
import { invalid } from "../../response/failures.ts"

/** Options of `sse` and `ndjson`. */
export interface StreamOptions {
  /**
   * Milliseconds to wait for the next bytes. Time that the loop's body takes does not count.
   * @default Infinity
   */
  idleTimeout?: number
  /**
   * The most bytes that one item may have.
   * @default 16_777_216 (16 MiB)
   */
  maxItemBytes?: number
}

/** A `data` schema that streams. `Sent` is an item as a mock gives it. */
export interface StreamSchema<Item, Sent>
  extends Schema<AsyncIterable<Item>, Iterable<Sent> | AsyncIterable<Sent>> {}

export function limitsOf(name: string, options: StreamOptions): Required<StreamOptions> {
  const { idleTimeout = Infinity, maxItemBytes = 2 ** 24 } = options
  const limits = { idleTimeout, maxItemBytes }
  for (const [key, value] of Object.entries(limits)) {
    if (!(value > 0)) configError(name, `"${key}" must be a positive number`)
  }
  return limits
}

export function streamSchema<Item, Sent>(reader: StreamReader): StreamSchema<Item, Sent> {
  return Object.assign(schema<AsyncIterable<Item>, Iterable<Sent> | AsyncIterable<Sent>>(), {
    "~stream": reader,
  })
}

export function parseItem(request: ApiRequest, response: ApiResponse, text: string): unknown {
  try {
    return (request.call.settings.json ?? JSON).parse(text)
  } catch (cause) {
    throw unreadable(request, response, "a stream of JSON items", text, cause)
  }
}

/** The item through its schema. `index` counts from 0, and starts the path of each issue. */
export function checkItem(
  request: ApiRequest,
  item: AnySchema,
  value: unknown,
  index: number,
): unknown {
  return andThen(validate(item, value), (verdict) => {
    if (!verdict.issues) return verdict.value
    const issues = Array.from(verdict.issues, ({ message, path = [] }) => ({
      message,
      path: [index, ...path],
    }))
    return passInvalid(request, invalid(request, "data", issues), value)
  })
}
