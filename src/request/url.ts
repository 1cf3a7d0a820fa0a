import type { CallArguments } from "../contract/config.ts"
import type { Plan } from "../contract/plan.ts"
import type { Placeholder } from "../contract/template.ts"
import type { ApiRequest } from "../pipeline/plugin.ts"
import { describe, refuse } from "../response/failures.ts"
import { encodeText, isScalar, plainValue } from "./fields.ts"

/** A segment that URL parsers resolve away, or a start that they would read as a host. */
const leavesItsPlace = /\/\.\.?(\/|\?|$)|^\/\//

function encodeValue(raw: unknown): string {
  const value = plainValue(raw)
  return isScalar(value) ? encodeText(`${value}`) : ""
}

/** A base without its last slashes, and its query. */
export type Base = [start: string, query: string | undefined]

export function splitBase(baseUrl: string | URL = ""): Base {
  return /^([^?#]*?)\/*(?:\?([^#]*))?(?:#|$)/.exec(`${baseUrl}`)?.slice(1) as Base
}

function withQuery(url: string, query: string | undefined): string {
  return query ? url + (url.includes("?") ? "&" : "?") + query : url
}

function fill(request: ApiRequest, placeholder: Placeholder, raw: unknown): string {
  const { name, lead, optional, keepsSlashes } = placeholder
  if (raw == null && optional) return ""
  let problem = "expected a non-empty string, a number or a boolean"
  try {
    // A list is written with commas, as OpenAPI has it.
    const text = Array.isArray(raw)
      ? raw.every(encodeValue) && raw.map(encodeValue).join()
      : encodeValue(raw)
    if (text) return lead + (keepsSlashes ? text.replaceAll("%2F", "/") : text)
  } catch (cause) {
    problem = describe(cause)
  }
  return refuse(request, "params", problem, name)
}

export function buildUrl(plan: Plan, request: ApiRequest, input: CallArguments): string {
  const params = input.params as Record<string, unknown> | undefined
  let path = plan.template.head
  for (const placeholder of plan.template.placeholders) {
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

  const base = input.baseUrl == null ? plan.base : splitBase(input.baseUrl)
  return withQuery(withQuery(base[0] + path || "/", base[1]), query)
}
