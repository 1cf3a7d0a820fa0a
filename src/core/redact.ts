import { latestOf } from "./call-context.ts"
import type { ApiRequest } from "./records.ts"
import { queryOf } from "./url.ts"
import { isScalar } from "./values.ts"

const credentialWord = /auth|cookie|credential|jwt|key|passw|secret|session|sig|token/i
/** Names that hold one of those words by chance. */
const otherWord = /author(?!i[sz])|keyword|idempotency.?key|(de|as)sign|insight|signal/gi
const queryPair = /([?&]([^=&?#\s]+)=)([^&#\s]*)/g
const userInfo = /(\/\/)[^/?#\s]*@/g

/** Shorter values are left in running text, where they would match ordinary words. */
const shortestSecret = 5

/** Whether a header or a query key holds a credential. */
export function isCredential(request: Pick<ApiRequest, "secrets">, name: string): boolean {
  return credentialWord.test(name.replace(otherWord, " ")) || request.secrets.includes(name)
}

/** The headers of a request that may go to any origin. */
export function withoutCredentials(request: ApiRequest): Record<string, string> {
  const isPortable = ([name]: [string, string]): boolean =>
    !isCredential(request, name) && name.toLowerCase() !== "host"
  return Object.fromEntries(Object.entries(request.headers).filter(isPortable))
}

/** A credential, and the parts of it that a server may quote alone: a cookie, a Basic password. */
function quotableParts(value: string): string[] {
  const secret = value.replace(/^\w+ /, "")
  const parts = [secret, ...secret.split(/(?:^|; *)[^=;]+=/)]
  try {
    parts.push(encodeURIComponent(secret))
    if (/^basic /i.test(value)) parts.push(atob(secret).replace(/.*?:/, ""))
  } catch {}
  return parts
}

/** The credentials that a request carries, with those that later plugins have put on it. */
export function secretsOf(request: ApiRequest): string[] {
  return [request, latestOf(request)]
    .flatMap((one) =>
      [...Object.entries(one.headers), ...queryOf(one.url)].flatMap(([name, value]) =>
        isCredential(one, name) ? quotableParts(`${value}`) : [],
      ),
    )
    .filter((secret) => secret.length >= shortestSecret)
    .sort((a, b) => b.length - a.length)
}

/** Takes the credentials that `request` carries out of `text`, and those of any URL in it. */
export function redact(request: ApiRequest, text: string): string {
  const latest = latestOf(request)
  const clean = text
    .replace(userInfo, "$1")
    .replace(queryPair, (pair, key, name) =>
      isCredential(request, name) || latest.secrets.includes(name) ? `${key}***` : pair,
    )
  return secretsOf(request).reduce((rest, secret) => rest.replaceAll(secret, "***"), clean)
}

/** Whether a credential of `request` stands anywhere inside `value`. */
export function revealsCredential(request: ApiRequest, value: unknown): boolean {
  const found = new Set([value])
  let text = ""
  for (const item of found) {
    if (isScalar(item)) text += `${item} `
    else if (item && typeof item === "object" && !ArrayBuffer.isView(item)) {
      for (const [key, field] of Object.entries(Object.getOwnPropertyDescriptors(item))) {
        found.add(key).add(field.value)
      }
    }
  }
  return redact(request, text) !== text
}

/** A copy of plain data with `***` wherever it has a credential. */
export function redactData(request: ApiRequest, value: unknown): unknown {
  if (!revealsCredential(request, value)) return value
  if (isScalar(value)) return redact(request, `${value}`)
  const hide = (item: unknown): unknown => redactData(request, item)
  return Array.isArray(value)
    ? value.map(hide)
    : Object.fromEntries(Object.entries(value as object).map((entry) => entry.map(hide)))
}
