import { type AnySchema, andThen, plainIssues, validate } from "../../schema/validate.ts"
import type { CallContext } from "../core/call-context.ts"
import { invalid } from "../core/failures.ts"
import { readHeaders } from "../core/headers.ts"
import type { Plugin } from "../core/plugin.ts"
import type { ApiRequest } from "../core/records.ts"

export const parts = ["params", "query", "headers", "body"] as const
export type Part = (typeof parts)[number]

/** For a call whose headers failed only for want of some: their names, as the schema spells them. */
const missingHeaders = new WeakMap<CallContext, PropertyKey[]>()

/**
 * Replaces each of the `checked` parts of the call's input with its schema's output. Synchronous for
 * as long as the schemas are, so that calls reach a throttle in the order they were made.
 */
export function checkInput(request: ApiRequest, checked: Part[], index = 0): unknown {
  const part = checked[index]
  if (!part) return
  const { input, settings } = request.call
  const schema = settings[part === "headers" ? "headersSchema" : part] as AnySchema
  const given = input[part]
  // A part that is left out is an empty object, so that defaults apply. A body is first nothing.
  const validation =
    given !== undefined
      ? validate(schema, given)
      : validate(schema, ...((part === "body" ? [given, {}] : [{}, given]) as [unknown, unknown]))

  return andThen(validation, (result) => {
    if (!result.issues) {
      // Parameters that a schema strips are still needed by the template.
      input[part] =
        part === "params" ? { ...(given as object), ...(result.value as object) } : result.value
    } else {
      const keys = plainIssues(result.issues).map(({ path }) => path[0] as PropertyKey)
      const mayFollow = part === "headers" && keys.every((key) => key && !(key in Object(given)))
      if (!mayFollow) throw invalid(request, part, result.issues)
      missingHeaders.set(request.call, keys)
    }
    return checkInput(request, checked, index + 1)
  })
}

/** A header's text as the number or the boolean that it was given as. */
function typed(text: string): unknown {
  return /^(-?(0|[1-9]\d*)(\.\d+)?|true|false)$/.test(text) ? JSON.parse(text) : text
}

/** Checks a call's headers again with those that it left to the client or to a plugin. */
export const checkInheritedHeaders: Plugin = {
  name: "headers",
  async handle(request, next) {
    const { call } = request
    const missing = missingHeaders.get(call)
    if (!missing) return next(request)
    const sent = readHeaders(request.headers)
    const withInherited = (read: (text: string) => unknown): object => {
      const headers: Record<PropertyKey, unknown> = { ...(call.args.headers as object) }
      for (const key of missing) {
        const text = sent[String(key).toLowerCase()]
        if (text !== undefined) headers[key] = read(text)
      }
      return headers
    }
    const schema = call.settings.headersSchema as AnySchema
    const validation = await validate(schema, withInherited(String), withInherited(typed))
    if (validation.issues) throw invalid(request, "headers", validation.issues)
    // The inherited ones stay their owner's, who may change them for a replay.
    const own = readHeaders(validation.value)
    for (const key of missing) delete own[String(key).toLowerCase()]
    Object.assign(call.headers, own)
    return next(request)
  },
}
