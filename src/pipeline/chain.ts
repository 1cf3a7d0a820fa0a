import type { CallState } from "../core/call-context.ts"
import { thrownBy } from "../core/failures.ts"
import { mergeHeaders } from "../core/headers.ts"
import type { Next, Plugin } from "../core/plugin.ts"
import type { ApiRequest, ApiResponse } from "../core/records.ts"
import { withoutCredentials } from "../core/redact.ts"
import { attempt } from "./attempt.ts"

/** Plugins in their order, and the function that takes a request through them and the transport. */
export interface Chain {
  plugins: readonly Plugin[]
  run: Next
}

export function newCallState(): CallState {
  return { plugins: [], crossOrigin: false, attempts: 0 }
}

function isEmpty(record: object): boolean {
  for (const _ in record) return false
  return true
}

/** Readies a request for the next step: the call's own headers go back on top of any plugin's. */
function handOver(request: ApiRequest): ApiRequest {
  const { state, headers: own } = request.call
  const inherited = state.crossOrigin ? withoutCredentials(request) : request.headers
  state.latest =
    state.crossOrigin || !isEmpty(own)
      ? { ...request, headers: mergeHeaders(inherited, own) }
      : request
  return state.latest
}

function link(next: Next, plugin: Plugin): Next {
  return async (passed) => {
    const request = handOver(passed)
    try {
      const response = await plugin.handle(request, next)
      if (response?.body) return response
      throw new Error("handle() must return a response")
    } catch (cause) {
      throw thrownBy(request, `plugin "${plugin.name}"`, cause)
    }
  }
}

export function compose(plugins: readonly Plugin[]): Chain {
  return { plugins, run: plugins.reduceRight<Next>(link, (request) => attempt(handOver(request))) }
}

/** Takes a call's request through its chain. */
export function runChain(
  chain: Chain,
  request: ApiRequest,
  crossOrigin: boolean,
): Promise<ApiResponse> {
  const { state } = request.call
  state.plugins = chain.plugins
  state.crossOrigin = crossOrigin
  return chain.run(request).then((response) => {
    state.response = response
    return response
  })
}
