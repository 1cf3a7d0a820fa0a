import type { ApiRequest } from "../../src/index.ts"

/** The longest delay that a timer can hold. */
export const maxDelay: number = 2 ** 31 - 1

/** Waits for `promise`, or rejects as soon as the request aborts. The promise itself carries on. */
export function unlessAborted<T>(request: ApiRequest, promise: Promise<T>): Promise<T> {
  let stopListening: () => void
  return new Promise<T>((resolve, reject) => {
    stopListening = request.call.onAbort(request, reject)
    promise.then(resolve, reject)
  }).finally(() => stopListening())
}

/**
 * Waits for `promise`, but gives `undefined` after `ms`, and rejects as soon as `request` aborts. The
 * timer is gone by the time anyone hears of the outcome.
 */
export function atMost<T>(
  ms: number,
  promise: Promise<T>,
  request?: ApiRequest,
): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    let stopListening: (() => void) | undefined
    const ending =
      <Outcome>(settle: (outcome: Outcome) => void) =>
      (outcome: Outcome): void => {
        clearTimeout(timer)
        stopListening?.()
        settle(outcome)
      }
    const timer = setTimeout(() => ending(resolve)(undefined), Math.min(ms, maxDelay))
    stopListening = request?.call.onAbort(request, ending(reject))
    promise.then(ending(resolve), ending(reject))
  })
}

/** Waits for `ms`, or rejects as soon as the request aborts. */
export function sleep(request: ApiRequest, ms: number): Promise<void> {
  return atMost(ms, new Promise<void>(() => {}), request)
}
