import { type AnySchema, andThen, validate } from "../../schema/validate.ts"
import type { CallArguments } from "../contract/config.ts"
import type { Plan } from "../contract/plan.ts"
import type { ApiRequest } from "../pipeline/plugin.ts"
import { invalid } from "../response/failures.ts"

export const parts = ["params", "query", "headers", "body"] as const
export type Part = (typeof parts)[number]

/**
 * Replaces each of the `checked` parts of the call's input with its schema's output. Synchronous for
 * as long as the schemas are, so that calls reach a throttle in the order they were made.
 */
export function checkInput(plan: Plan, request: ApiRequest, checked: Part[], index = 0): unknown {
  const part = checked[index]
  if (!part) return
  const schema = plan.settings[part] as AnySchema
  const input: CallArguments = request.call.input
  const given = input[part]
  // A part that is left out is an empty object, so that defaults apply. A body is first nothing.
  const verdict =
    given !== undefined
      ? validate(schema, given)
      : part === "body"
        ? validate(schema, given, {})
        : validate(schema, {}, given)

  return andThen(verdict, (result) => {
    if (result.issues) throw invalid(request, part, result.issues)
    // Parameters that a schema strips are still needed by the template.
    input[part] =
      part === "params" ? { ...(given as object), ...(result.value as object) } : result.value
    return checkInput(plan, request, checked, index + 1)
  })
}
