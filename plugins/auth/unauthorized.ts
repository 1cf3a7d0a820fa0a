import { expectOption } from "../../src/core/options.ts"
import type { ApiRequest, ApiResponse, Plugin } from "../../src/index.ts"

/**
 * Calls back on a 401 that is still there after any refresh. `skip: ["auth"]` drops it with the other auth plugins.
 *
 * @example
 * ```ts
 * onUnauthorized(() => location.assign("/sign-in"))
 * ```
 */
export function onUnauthorized(
  callback: (response: ApiResponse, request: ApiRequest) => unknown,
): Plugin {
  expectOption(typeof callback === "function", "onUnauthorized", "callback", "a function")
  return {
    name: "onUnauthorized",
    // Outside the auth stage, to see the outcome of a refresh wherever that is listed.
    stage: "prepare",
    async handle(request, next) {
      const response = await next(request)
      if (response.status !== 401 || request.call.state.crossOrigin) return response
      const narrowest = [...request.call.scopes, request.call.args].findLast(
        ({ plugins, skip }) => plugins?.includes(this) || skip?.includes("auth"),
      )
      if (!narrowest || narrowest.plugins?.includes(this)) await callback(response, request)
      return response
    },
  }
}
