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

/** Waits for `ms`, or rejects as soon as the request aborts. */
export function sleep(request: ApiRequest, ms: number): Promise<void> {
  let timer: ReturnType<typeof setTimeout>
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, maxDelay))
  })
  return unlessAborted(request, elapsed).finally(() => clearTimeout(timer))
}
