import { andThen, validate } from "../../schema/validate.ts"
import type { CallArguments } from "../contract/config.ts"
import type { Plan } from "../contract/plan.ts"
import type { ApiRequest } from "../pipeline/plugin.ts"
import { invalid } from "../response/failures.ts"

export const parts = ["params", "query", "headers", "body"] as const

/**
 * Replaces each of the `remaining` parts of the call's input with its schema's output. Synchronous
 * for as long as the schemas are, so that calls reach a throttle in the order they were made.
 */
export function checkInput(
  plan: Plan,
  request: ApiRequest,
  remaining: readonly (typeof parts)[number][],
): unknown {
  const index = remaining.findIndex((name) => plan.settings[name])
  const part = remaining[index]
  const schema = part && plan.settings[part]
  if (!schema) return

  const input: CallArguments = request.call.input
  const given = input[part]
  // A part that is left out is an empty object, so that defaults apply. A body is first nothing.
  const verdict =
    given !== undefined
      ? validate(schema, given)
      : part === "body"
        ? validate(schema, given, {})
        : validate(schema, {}, given)

  return andThen(verdict, (checked) => {
    if (checked.issues) throw invalid(request, part, checked.issues)
    // Parameters that a schema strips are still needed by the template.
    input[part] =
      part === "params" ? { ...(given as object), ...(checked.value as object) } : checked.value
    return checkInput(plan, request, remaining.slice(index + 1))
  })
}
