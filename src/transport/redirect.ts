import type { ApiRequest, ResponseHeaders } from "../core/records.ts"
import { isCredential, withoutCredentials } from "../core/redact.ts"
import { queryOf, urlInHeader } from "../core/url.ts"

const maxRedirects = 20

/** Where a response redirects to, if it does. */
export function locationOf(status: number, headers: ResponseHeaders): string | undefined {
  return ([301, 302, 303, 307, 308].includes(status) && headers.get("location")) || undefined
}

/** The request that follows a redirect: fetch's rules, and no credential for another origin. */
export function redirected(
  request: ApiRequest,
  status: number,
  location: string,
  hops: number,
): ApiRequest {
  const url = new URL(urlInHeader(location), request.url)
  const toGet =
    status === 303 ? request.method !== "HEAD" : status < 303 && request.method === "POST"
  const leaves = url.origin !== new URL(request.url).origin
  if (hops >= maxRedirects) throw new Error("too many redirects")
  if (!/^https?:/.test(url.href)) throw new Error("redirected away from HTTP")
  if (!toGet && !request.replayable) throw new Error("a stream cannot follow a redirect")

  const headers = leaves ? withoutCredentials(request) : { ...request.headers }
  for (const name in headers) if (toGet && name.startsWith("content-")) delete headers[name]
  // A server may copy the query into its Location.
  for (const [name, value] of queryOf(request.url)) {
    if (leaves && isCredential(request, name) && url.searchParams.get(name) === value) {
      url.searchParams.delete(name)
    }
  }
  const next = { ...request, url: url.href, headers }
  return toGet ? { ...next, method: "GET", body: undefined, replayable: true } : next
}
