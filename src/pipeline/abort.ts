import { AbortError, type ApiError, type TimeoutError } from "../response/errors.ts"
import { timedOut } from "../response/failures.ts"
import type { ApiRequest, CallState } from "./plugin.ts"

/**
 * The waiters of each signal, behind one listener. Node scans a signal's listeners whenever one is
 * added or removed, and warns past ten.
 */
const waiters = new WeakMap<AbortSignal, Set<() => void>>()

function notify(this: AbortSignal): void {
  for (const waiter of waiters.get(this) ?? []) waiter()
}

const nothing = (): void => {}

export function onAbort(request: ApiRequest, listener: (error: ApiError) => void): () => void {
  const { signal } = request
  if (!signal) return nothing
  const waiter = (): void => {
    const { ended, latest } = request.call as CallState
    listener(ended ?? new AbortError(latest, "the call was aborted", { cause: signal.reason }))
  }
  if (signal.aborted) {
    waiter()
    return nothing
  }
  const all = waiters.get(signal) ?? new Set()
  if (!all.size) signal.addEventListener("abort", notify)
  waiters.set(signal, all.add(waiter))
  return () => {
    if (all.delete(waiter) && !all.size) signal.removeEventListener("abort", notify)
  }
}

/**
 * Runs `work` until it ends, the signal aborts or `ms` pass, whether or not `work` heeds that.
 * `cancel` is told of an early end. No timer and no listener outlives the returned promise.
 */
export function within<T>(
  request: ApiRequest,
  limit: TimeoutError["limit"],
  ms: number,
  work: () => Promise<T>,
  cancel: (error: ApiError) => void,
): Promise<T> {
  return new Promise((resolve, reject) => {
    let stopListening = nothing
    let timer: ReturnType<typeof setTimeout> | undefined
    const finish = (): void => {
      clearTimeout(timer)
      stopListening()
    }
    const fail = (error: unknown): void => {
      finish()
      reject(error)
    }
    const stop = (error: ApiError): void => {
      fail(error)
      cancel(error)
    }
    stopListening = onAbort(request, stop)
    if (request.signal?.aborted) return
    // A longer delay overflows, and the timer would fire at once.
    if (ms < 2 ** 31) {
      timer = setTimeout(() => stop(timedOut((request.call as CallState).latest, limit, ms)), ms)
    }
    work().then((value) => {
      finish()
      resolve(value)
    }, fail)
  })
}
