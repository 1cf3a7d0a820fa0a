import type { CallArguments } from "../contract/config.ts"
import type { Plan } from "../contract/plan.ts"
import type { Placeholder } from "../contract/template.ts"
import type { ApiRequest } from "../pipeline/plugin.ts"
import { describe, refuse } from "../response/failures.ts"
import { isScalar, plainValue } from "./fields.ts"

/** A segment that URL parsers resolve away, or a start that they would read as a host. */
const leavesItsPlace = /\/\.\.?(\/|\?|$)|^\/\//

function fill(request: ApiRequest, placeholder: Placeholder, raw: unknown): string {
  const { name, lead, optional, keepsSlashes } = placeholder
  if (raw == null && optional) return ""
  let problem = "expected a non-empty string, a number or a boolean"
  try {
    // A list is written with commas, as OpenAPI has it.
    const values = (Array.isArray(raw) ? raw : [raw]).map(plainValue) as string[]
    const text = values.every(isScalar) ? values.map(encodeURIComponent).join() : ""
    if (text) return lead + (keepsSlashes ? text.replaceAll("%2F", "/") : text)
  } catch (cause) {
    problem = describe(cause)
  }
  return refuse(request, "params", problem, name)
}

export function buildUrl(plan: Plan, request: ApiRequest, input: CallArguments): string {
  const params = input.params as Record<string, unknown> | undefined
  let path = plan.template[0]
  for (const placeholder of plan.template.slice(1) as Placeholder[]) {
    const start = path.length
    path += fill(request, placeholder, params?.[placeholder.name]) + placeholder.tail
    if (leavesItsPlace.test(path.slice(start && start - 1))) {
      refuse(request, "params", 'it cannot be "." or "..", or start with "/"', placeholder.name)
    }
  }

  let query = ""
  try {
    if (input.query != null) query = plan.encodeQuery(input.query)
  } catch (cause) {
    if (typeof plan.settings.queryStyle === "function") throw cause
    refuse(request, "query", describe(cause))
  }

  const [, base, baseQuery] = /^([^?#]*?)\/*(?:\?([^#]*))?(?:#|$)/.exec(
    `${input.baseUrl ?? plan.settings.baseUrl ?? ""}`,
  ) as string[]
  let url = base + path || "/"
  for (const part of [baseQuery, query]) if (part) url += (url.includes("?") ? "&" : "?") + part
  return url
}
