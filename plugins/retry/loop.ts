import { passControlFlow } from "../../src/core/failures.ts"
import { expectOption } from "../../src/core/options.ts"
import { sleep } from "../../src/core/wait.ts"
import type { ApiError, ApiRequest, CallContext, Plugin } from "../../src/index.ts"
import { uniqueId } from "../shared/random.ts"
import { serverWait } from "../shared/rate-limit-headers.ts"
import { discard, withHeaders } from "../shared/request.ts"
import { type Attempt, isSafeToRepeat, isTransient, type RetryOptions } from "./policy.ts"

/** By call, so that a replay after a token refresh carries the same key. */
const idempotencyKeys = new WeakMap<CallContext, string>()

function withKey(request: ApiRequest): ApiRequest {
  const { call, method, headers } = request
  if (
    (method !== "POST" && method !== "PATCH") ||
    "idempotency-key" in { ...headers, ...call.headers }
  )
    return request
  const key = idempotencyKeys.get(call) ?? uniqueId()
  idempotencyKeys.set(call, key)
  return withHeaders(request, { "idempotency-key": key })
}

/** A plugin on the very action or call says that repeating it is safe. */
function isListedOn({ call }: ApiRequest, plugin: Plugin): boolean {
  return [call.scopes.at(-1), call.args].some((scope) => scope?.plugins?.includes(plugin))
}

/** @param backOff The wait after an attempt, or `undefined` if that was the last. */
export function retrying(
  name: string,
  backOff: (attempt: number) => number | undefined,
  options: RetryOptions,
): Plugin {
  const { statuses, methods, when, idempotencyKey, maxRetryAfter = 60_000, onRetry } = options
  expectOption(!options.delay || typeof options.delay === "function", name, "delay", "a function")
  expectOption(maxRetryAfter >= 0, name, "maxRetryAfter", "milliseconds")

  /** The wait before the next attempt, or `undefined` if this outcome is the call's. */
  async function delayAfter(outcome: Attempt, plugin: Plugin): Promise<number | undefined> {
    const { attempt, request, response } = outcome
    const planned = request.replayable && !request.signal?.aborted ? backOff(attempt) : undefined
    if (planned === undefined) return
    if (!((await when?.(outcome)) ?? isTransient(outcome, statuses))) return
    if (!isListedOn(request, plugin) && !isSafeToRepeat(outcome, methods)) return
    const chosen = options.delay?.(outcome)
    if (Number.isFinite(chosen)) return Math.max(0, chosen as number)
    const asked = response && serverWait(response)
    return (asked ?? 0) > maxRetryAfter ? undefined : (asked ?? planned)
  }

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
          passControlFlow(request, error)
          outcome.error = error as ApiError
        }
        const { response, error } = outcome
        const delay = await delayAfter(outcome, this)
        if (delay === undefined) return response ?? Promise.reject(error)
        discard(response)
        await onRetry?.({ ...outcome, delay })
        await sleep(request, delay)
      }
    },
  }
}
