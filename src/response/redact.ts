import type { ApiRequest } from "../pipeline/plugin.ts"

const credentialName =
  /(auth|authorization|cookie|credential|jwt|key|password|secret|session|sig|signature|token)$/i
const queryPair = /([?&]([^=&?#\s]+)=)([^&#\s]*)/g
const userInfo = /(\/\/)[^/?#\s]*@/g

/** Shorter values are left in running text, where they would match ordinary words. */
const shortestSecret = 5

/** Whether a header or a query key holds a credential. */
export function isCredential(request: Pick<ApiRequest, "secrets">, name: string): boolean {
  return credentialName.test(name) || request.secrets.includes(name)
}

/** Takes the credentials that `request` carries out of `text`, and those of any URL in it. */
export function redact(request: ApiRequest, text: string): string {
  const carried = [...Object.entries(request.headers), ...queryOf(request.url)]
  let clean = text
    .replace(userInfo, "$1")
    .replace(queryPair, (pair, key, name) => (isCredential(request, name) ? `${key}***` : pair))
  for (const [name, value] of carried) {
    const secret = String(value).replace(/^\w+ /, "")
    if (isCredential(request, name) && secret.length >= shortestSecret) {
      clean = clean.replaceAll(secret, "***")
    }
  }
  return clean
}

export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(url.split("?")[1])
}

/** Whether a credential of `request` stands anywhere inside `value`. */
export function revealsCredential(request: ApiRequest, value: unknown): boolean {
  const found = new Set([value])
  let text = ""
  for (const item of found) {
    if (typeof item === "string") text += `${item} `
    else if (item && typeof item === "object" && !ArrayBuffer.isView(item)) {
      for (const field of Object.values(Object.getOwnPropertyDescriptors(item))) {
        found.add(field.value)
      }
    }
  }
  return redact(request, text) !== text
}
