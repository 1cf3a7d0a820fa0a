import { refuse } from "../core/failures.ts"
import type { ApiRequest } from "../core/records.ts"
import { kindOf } from "../core/values.ts"

const validName = /^[!#-'*+.^-z|~\d-]+$/
const invalidValue = /[^\t -~\x80-\xff]|^\[object /

/** Whether a header describes the body in a way that only the transport can know to be true. */
function isLeftToTransport(name: string, { body, call, replayable }: ApiRequest): boolean {
  if (name === "content-length") return replayable
  if (name !== "content-type") return name === "transfer-encoding"
  return body === undefined ? !call.headers[name] : kindOf(body) === "FormData"
}

/**
 * The request with the headers that go on the wire. A plugin may have added any header in any
 * spelling, so this is the last step before the transport.
 */
export function finishHeaders(request: ApiRequest): ApiRequest {
  const headers: Record<string, string> = {}
  for (const key in request.headers) {
    const name = key.toLowerCase()
    const value = request.headers[key]
    if (value == null || isLeftToTransport(name, request)) delete headers[name]
    else if (validName.test(name) && !invalidValue.test(value)) headers[name] = `${value}`
    else refuse(request, "headers", "HTTP cannot carry this name or value; encode it", name)
  }
  return { ...request, headers }
}
