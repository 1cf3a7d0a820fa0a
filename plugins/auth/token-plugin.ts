import { isControlFlow } from "../../src/core/failures.ts"
import { withEffect } from "../../src/core/identity.ts"
import { unlessAborted } from "../../src/core/wait.ts"
import type { ApiRequest, Plugin } from "../../src/index.ts"
import { discard, withHeaders } from "../shared/request.ts"
import { type RefreshOnOption, readRefreshOn } from "./refresh-on.ts"
import { singleFlight } from "./single-flight.ts"

export function bearerHeader(token: string): { authorization: string } {
  return { authorization: `Bearer ${token.trim().replace(/^bearer +/i, "")}` }
}

export function withBearer(request: ApiRequest, token: string | null | undefined): ApiRequest {
  return token ? withHeaders(request, bearerHeader(token)) : request
}

/** A plugin that sets `Authorization`. It stands aside for a call that sets or removes its own. */
export function authorizing(name: string, handle: Plugin["handle"]): Plugin {
  return {
    name,
    stage: "auth",
    slot: "authorization",
    handle: (request, next) =>
      "authorization" in request.call.headers ? next(request) : handle(request, next),
  }
}

/** A plugin that always sends the same `Authorization`. */
export function alwaysAuthorizing(name: string, header: { authorization: string }): Plugin {
  const plugin = authorizing(name, (request, next) => next(withHeaders(request, header)))
  return withEffect(plugin, header)
}

export interface Token {
  value: string
  isValid(): boolean | Promise<boolean>
}

/** Keeps one fetched token for all calls, until it is no longer valid or the server rejects it. */
export function tokenPlugin(
  name: string,
  options: RefreshOnOption,
  fetchToken: (request: ApiRequest) => Promise<Token>,
): Plugin {
  const isRejected = readRefreshOn(name, options)
  const share = singleFlight<Token>()
  let kept: Token | undefined

  /** A token other than `expired`. A late 401 for an old token must not cost the new one. */
  const renew = (request: ApiRequest, expired: Token | undefined): Token | Promise<Token> => {
    if (kept && kept !== expired) return kept
    kept = undefined
    let isOwn = false
    const flight = share(async () => {
      isOwn = true
      kept = await fetchToken(request)
      return kept
    })
    return unlessAborted(request, flight).catch((thrown) => {
      // What a framework threw at another render is not about this one.
      if (isOwn || !isControlFlow(request, thrown)) throw thrown
      return renew(request, expired)
    })
  }

  return authorizing(name, async (request, next) => {
    let token = kept
    if (!token || !(await token.isValid())) token = await renew(request, token)
    const response = await next(withBearer(request, token.value))
    if (!(await isRejected(response))) return response
    if (kept === token) kept = undefined
    if (!request.replayable) return response
    discard(response)
    return next(withBearer(request, (await renew(request, token)).value))
  })
}
