import { sleep } from "../../src/core/wait.ts"
import type { ApiError, ApiRequest, CallContext, Plugin } from "../../src/index.ts"
import { expectOption } from "../shared/options.ts"
import { uniqueId } from "../shared/random.ts"
import { withHeaders } from "../shared/request.ts"
import {
  type Attempt,
  isSafeToRepeat,
  isTransient,
  type RetryOptions,
  retryAfter,
} from "./policy.ts"

/** By call, so that a replay after a token refresh carries the same key. */
const idempotencyKeys = new WeakMap<CallContext, string>()

function withKey(request: ApiRequest): ApiRequest {
  const { call, method, headers } = request
  if (!/POST|PATCH/.test(method) || "idempotency-key" in { ...headers, ...call.headers })
    return request
  const key = idempotencyKeys.get(call) ?? uniqueId()
  idempotencyKeys.set(call, key)
  return withHeaders(request, { "idempotency-key": key })
}

/** @param delayAfter The wait after an attempt, or `undefined` if that was the last. */
export function retrying(
  name: string,
  delayAfter: (attempt: number) => number | undefined,
  options: RetryOptions,
): Plugin {
  const { statuses, methods, when, idempotencyKey, maxRetryAfter = 60_000, onRetry } = options
  expectOption(maxRetryAfter >= 0, name, "maxRetryAfter", "milliseconds")
  return {
    name,
    stage: "retry",
    slot: "retry",
    async handle(given, next) {
      const request = idempotencyKey ? withKey(given) : given
      for (let attempt = 1; ; attempt++) {
        const outcome: Attempt = { attempt, request }
        try {
          outcome.response = await next(request)
        } catch (error) {
          outcome.error = error as ApiError
        }
        const { response, error } = outcome
        const planned =
          request.replayable && !request.signal?.aborted ? delayAfter(attempt) : undefined

        if (
          planned !== undefined &&
          ((when && (await when(outcome))) ?? isTransient(outcome, statuses))
        ) {
          const { scopes, args } = request.call
          const askedFor = [scopes.at(-1), args].some((scope) => scope?.plugins?.includes(this))
          const asked = retryAfter(response)
          if ((askedFor || isSafeToRepeat(outcome, methods)) && (asked ?? 0) <= maxRetryAfter) {
            const delay = asked ?? planned
            if (response && "cancel" in response.body) response.body.cancel().catch(() => {})
            await onRetry?.({ ...outcome, delay })
            await sleep(request, delay)
            continue
          }
        }
        if (response) return response
        throw error
      }
    },
  }
}
