import { type OutputOf, validate } from "../../schema/validate.ts"
import type { ErrorSchemas, Json } from "../contract/config.ts"
import type { ApiRequest, ApiResponse } from "../pipeline/plugin.ts"
import { decodeText } from "./charset.ts"
import { type CallError, HttpError } from "./errors.ts"

export async function httpError(
  request: ApiRequest,
  response: ApiResponse,
  json: Json,
  errors: ErrorSchemas = {},
): Promise<HttpError> {
  const { status, statusText } = response
  const schema =
    errors[status] ?? errors[`${Math.floor(status / 100)}XX` as "4XX"] ?? errors.default
  let body: unknown
  let data: unknown
  // Whatever the body is, and whatever the schema does with it, this stays an HTTP error.
  try {
    body = json.parse(decodeText(response, true))
  } catch {
    body = decodeText(response)
  }
  try {
    const verdict = schema && (await validate(schema, body))
    if (verdict && !verdict.issues) data = verdict.value
  } catch {}
  return new HttpError(request, `the server answered ${status} ${statusText}`.trim(), {
    status,
    body,
    data,
  })
}

/** The errors of an action that declares `errors`: one `HttpError` for each key, and the rest. */
export type ErrorsFor<Errors> = CallError<
  | {
      [Key in keyof Errors]: HttpError<StatusesOf<Key, keyof Errors>, OutputOf<Errors[Key]>>
    }[keyof Errors]
  | ("default" extends keyof Errors ? never : HttpError<number, undefined>)
>

/** The statuses that fall to one key. They are literals, so that comparing `status` narrows `data`. */
type StatusesOf<Key, Keys> = Key extends "default"
  ? Exclude<Range<1 | 2 | 3 | 4 | 5>, Exactly<Keys> | RangeOf<Keys>>
  : Key extends `${string}XX`
    ? Exclude<RangeOf<Key>, Exactly<Keys>>
    : Exactly<Key>

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type Range<Hundreds extends number> = Exactly<`${Hundreds}${Digit}${Digit}`>
type RangeOf<Key> = Key extends `${infer Hundreds extends number}XX` ? Range<Hundreds> : never
type Exactly<Key> = Key extends number ? Key : Key extends `${infer N extends number}` ? N : never
