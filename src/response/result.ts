import type { ApiResponse } from "../pipeline/plugin.ts"
import type { CallError } from "./errors.ts"

/** What a result tells of the response. */
export interface ResponseInfo {
  readonly status: number
  readonly statusText: string
  /** Built on first use. */
  readonly headers: Headers
  /** The response with its `url` and a readable body. Built on first use. */
  readonly raw: Response
}

/** A call that gave valid data. */
export interface Success<Data> extends ResponseInfo {
  readonly ok: true
  readonly data: Data
  readonly error?: undefined
}

/** A call that did not. It has a status and headers if a response came. */
export interface Failure<Reason = CallError> extends Partial<ResponseInfo> {
  readonly ok: false
  readonly data: null
  readonly error: Reason
}

/** What every call resolves to. Narrow it by `ok`. */
export type Result<Data, Reason = CallError> = Success<Data> | Failure<Reason>

export function toResponse({ status, statusText, url, headers, body }: ApiResponse): Response {
  const init = { status: status < 200 || status > 599 ? 500 : status, headers: [...headers] }
  let raw: Response
  try {
    raw = new Response(body as BodyInit, init)
  } catch {
    // A status such as 204 can have no body, and a stream may have been read already.
    raw = new Response(null, init)
  }
  return Object.defineProperties(raw, {
    url: { value: url },
    status: { value: status },
    statusText: { value: statusText },
  })
}

/** Where a result keeps its response, out of sight of any printer, and what it has built from it. */
const source = Symbol()
type Sourced = { [source]: { response: ApiResponse; headers?: Headers; raw?: Response } }

// All results share these getters. Closures of their own make work for the garbage collector.
const lazyHeaders = {
  enumerable: true,
  get(this: Sourced): Headers {
    this[source].headers ??= new Headers([...this[source].response.headers])
    return this[source].headers
  },
}
const lazyRaw = {
  enumerable: true,
  get(this: Sourced): Response {
    this[source].raw ??= toResponse(this[source].response)
    return this[source].raw
  },
}

export function toResult(ok: boolean, data: unknown, response: ApiResponse): object {
  const result = { ok, data, status: response.status, statusText: response.statusText }
  Object.defineProperty(result, source, { value: { response }, writable: true })
  Object.defineProperty(result, "headers", lazyHeaders)
  return Object.defineProperty(result, "raw", lazyRaw)
}
