import { mergeHeaders } from "../request/headers.ts"
import { thrownBy } from "../response/failures.ts"
import { send } from "../transport/send.ts"
import { orderPlugins } from "./order.ts"
import type { ApiRequest, CallState, Next, Plugin, Scope } from "./plugin.ts"

/** Readies a request for the next step: the call's own headers go back on top of any plugin's. */
function admit(request: ApiRequest): ApiRequest {
  const call = request.call as CallState
  call.latest = call.input.headers
    ? { ...request, headers: mergeHeaders(request.headers, call.headers) }
    : request
  return call.latest
}

function link(next: Next, plugin: Plugin): Next {
  return async (passed) => {
    const request = admit(passed)
    try {
      const response = await plugin.handle(request, next)
      if (response?.body) return response
      throw new Error("handle() must return a response")
    } catch (cause) {
      throw thrownBy(request, `plugin "${plugin.name}"`, cause)
    }
  }
}

/** Joins the plugins of `scopes` and the transport into one function. */
export function compose(scopes: readonly Scope[]): Next {
  return orderPlugins(scopes).reduceRight<Next>(link, (request) => send(admit(request)))
}
