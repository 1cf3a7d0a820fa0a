import type { Fetcher } from "../contract/config.ts"
import type { ApiRequest, Transport } from "../pipeline/plugin.ts"
import { isCredential } from "../response/redact.ts"
import { collect } from "./collect.ts"
import { leaseController, returnController } from "./controllers.ts"
import { locationOf, redirected } from "./redirect.ts"

/** Workers have no `redirect: "error"`, and may send `Authorization` on to another origin. */
const isWorkerd = (): boolean => "WebSocketPair" in globalThis

/**
 * Fetch drops `Authorization` when a redirect leaves the origin, but no other credential, so a request
 * with one follows its redirects here. A browser cannot: it hides where a redirect leads.
 */
function guardsRedirects(request: ApiRequest): boolean {
  return (
    (request.secrets.length > 0 ||
      Object.keys(request.headers).some(
        (name) => isCredential(request, name) && (name !== "authorization" || isWorkerd()),
      )) &&
    (request.init.redirect ?? "follow") === "follow" &&
    !("isSecureContext" in globalThis)
  )
}

function toInit(request: ApiRequest, signal: AbortSignal, manual: boolean): RequestInit {
  const { method, headers, body } = request
  // Node's fetch keeps a copy of a whole stream, in case of a redirect, unless it may follow none.
  const forStream =
    request.replayable || isWorkerd()
      ? undefined
      : { duplex: "half", redirect: "error", window: null }
  const init = { ...forStream, ...request.init, method, headers, signal } as RequestInit
  if (manual && init.redirect !== "error") init.redirect = "manual"
  if (body !== undefined) init.body = body as BodyInit
  return init
}

export function fetchTransport(fetcher: Fetcher | undefined): Transport {
  // Only for Node's own fetch: a Worker may not use the signal of another incoming request.
  const reuses = !fetcher && !isWorkerd() && !!globalThis.process?.versions?.node
  return async (request, onCancel) => {
    const lease = leaseController(reuses)
    let controller: AbortController | undefined = lease.controller
    const manual = guardsRedirects(request)
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
    // A fetcher need not heed the signal, so the body is cancelled as well.
    const stop = (): void => {
      controller?.abort()
      reader?.cancel().catch(() => {})
    }
    onCancel(stop)

    for (let hops = 0; ; hops++) {
      const response = await (fetcher ?? fetch)(
        request.url,
        toInit(request, lease.controller.signal, manual),
      )
      const { status, statusText, headers, body } = response
      const url = response.url || request.url
      const location = manual && locationOf(status, headers)
      if (location) {
        body?.cancel().catch(() => {})
        request = redirected(request, status, location, hops)
        continue
      }

      const ok = request.validateStatus(status)
      // React Native has no `body`, and node-fetch has a Node stream there.
      const stream = body?.getReader && body
      if (stream && ok && request.stream) return { status, statusText, url, headers, body: stream }
      const collector = collect(request, ok, headers)
      if (stream) {
        reader = stream.getReader()
        let step = await reader.read()
        while (!step.done && collector.add(step.value)) step = await reader.read()
        if (!step.done) stop()
      } else collector.add(new Uint8Array(await response.arrayBuffer()))
      // From here on, a late cancellation must not reach whoever has the controller next.
      controller = undefined
      if (reuses) returnController(lease)
      return { status, statusText, url, headers, body: collector.bytes() }
    }
  }
}
