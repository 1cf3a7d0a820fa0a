import { type AnySchema, type OutputOf, validate } from "../../schema/validate.ts"
import { jsonOf } from "../core/call-context.ts"
import { type CallError, HttpError } from "../core/errors.ts"
import { passControlFlow } from "../core/failures.ts"
import { toHeaders } from "../core/host/response.ts"
import type { ApiRequest, ApiResponse } from "../core/records.ts"
import { serverMessage } from "../core/server-message.ts"
import { forStatus, type StatusesOf } from "./by-status.ts"
import { decodeText } from "./charset.ts"

/** A body of unknown format: JSON if it is JSON, else text. */
export function readLeniently(request: ApiRequest, response: ApiResponse): unknown {
  try {
    return jsonOf(request).parse(decodeText(response, true))
  } catch {
    return decodeText(response)
  }
}

export async function httpError(request: ApiRequest, response: ApiResponse): Promise<HttpError> {
  const { status, statusText } = response
  const { errors = {} } = request.call.settings
  const schema = forStatus<AnySchema>(errors, status)
  const body = readLeniently(request, response)
  let data: unknown
  // Whatever the schema does with the body, this stays an HTTP error.
  try {
    const validation = schema && (await validate(schema, body))
    if (validation && !validation.issues) data = validation.value
  } catch (thrown) {
    passControlFlow(request, thrown)
  }
  const problem = `the server answered ${status} ${statusText}`.trim()
  const details = { status, body, data }
  const error = new HttpError(request, problem + serverMessage(request, body), details)
  let headers: Headers | undefined
  return Object.defineProperty(error, "headers", {
    get: () => {
      headers ??= toHeaders(response)
      return headers
    },
  })
}

/** The errors of an action that declares `errors`: one `HttpError` for each key, and the rest. */
export type ErrorsFor<Errors> = CallError<
  | {
      [Key in keyof Errors]: HttpError<StatusesOf<Key, keyof Errors>, OutputOf<Errors[Key]>>
    }[keyof Errors]
  | ("default" extends keyof Errors ? never : HttpError<number, undefined>)
>
