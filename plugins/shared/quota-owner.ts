import { originOf } from "../../src/core/host/url.ts"
import { isCredential } from "../../src/core/redact.ts"
import { remembering } from "../../src/core/remembering.ts"
import type { ApiRequest } from "../../src/index.ts"
import { keyOf, pairsOf } from "./request.ts"

/** Fewer names than are hidden in print: a page token or a signature changes with each request. */
const accountKey =
  /(api|app|user|access|secret|consumer|subscription)[-_]?key$|^(access|api|auth|oauth|private|user)[-_]?token$|secret$|^(auth|jwt)$/i
/** These are data, such as a file's key, where a header says who calls. */
const vagueKey = /^(key|token)$/i

const isPerRequest = (header: string): boolean => /sig|[cx]srf/.test(header)
const namesCaller = /* @__PURE__ */ remembering(
  (header) => isCredential({ secrets: [] }, header) && !isPerRequest(header),
)

/** The start of a whole URL says its origin, and is the same from call to call. */
const originOfStart = /* @__PURE__ */ remembering(originOf)

/** Whose quota a request spends: its origin, and the credentials that say who calls. */
export function quotaOwner(request: ApiRequest): string {
  const { url, caller, secrets } = request
  const start = /^https?:\/\/[^/?#@]+\//.exec(url)?.[0]
  const parts: string[] = []
  for (const key in request.headers) {
    const name = key.toLowerCase()
    if (caller && name === "authorization") continue
    const isCallers = secrets.includes(name) ? !isPerRequest(name) : namesCaller(name)
    if (isCallers) parts.push(`${name}\n${request.headers[key]}`)
  }
  parts.sort()
  const isNamed = !!caller || parts.length > 0
  for (const pair of url.includes("?") ? pairsOf(url) : []) {
    const key = keyOf(pair)
    if (secrets.includes(key) || accountKey.test(key) || (!isNamed && vagueKey.test(key)))
      parts.push(pair)
  }
  // Neither a header nor a URL can hold a line break.
  return [start ? originOfStart(start) : originOf(url), caller, ...parts].join("\n")
}
