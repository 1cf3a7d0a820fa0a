import type { ApiRequest } from "../pipeline/plugin.ts"
import { refuse } from "../response/failures.ts"

/** Headers in any form as a record with lower-case names. `undefined` marks a removal. */
export function readHeaders(input: unknown): Record<string, string | undefined> {
  const headers: Record<string, string | undefined> = {}
  const isPairs = Symbol.iterator in Object(input)
  for (const [key, value] of isPairs
    ? (input as [string, unknown][])
    : Object.entries(input ?? {})) {
    const name = key.toLowerCase()
    const earlier = isPairs && Object.hasOwn(headers, name) ? `${headers[name]}, ` : ""
    headers[name] = value == null ? undefined : earlier + value
  }
  return headers
}

/** A copy of `base` with `input` laid over it. */
export function mergeHeaders(
  base: Readonly<Record<string, string>>,
  input: unknown,
): Record<string, string> {
  const merged = { ...base }
  for (const [name, value] of Object.entries(readHeaders(input))) {
    if (value === undefined) delete merged[name]
    else merged[name] = value
  }
  return merged
}

const validName = /^[!#-'*+.^-z|~\d-]+$/
const invalidValue = /[^\t -~\x80-\xff]|^\[object /

/**
 * The request with the headers that go on the wire. A plugin may have added any header in any
 * spelling, so this is the last step before the transport.
 */
export function finishHeaders(request: ApiRequest): ApiRequest {
  const { body, call } = request
  // Only the encoder knows a multipart boundary.
  const keepsType = body === undefined ? call.headers["content-type"] : !(body instanceof FormData)
  const headers: Record<string, string> = {}
  for (const key in request.headers) {
    const name = key.toLowerCase()
    const value = request.headers[key]
    if (value == null || (name === "content-type" && !keepsType)) delete headers[name]
    else if (validName.test(name) && !invalidValue.test(value)) headers[name] = `${value}`
    else refuse(request, "headers", "HTTP cannot carry this name or value; encode it", name)
  }
  return { ...request, headers }
}
