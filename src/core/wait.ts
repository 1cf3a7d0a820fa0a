import { AbortError, type ApiError, type TimeoutError } from "./errors.ts"
import { timedOut } from "./failures.ts"
import type { ApiRequest } from "./records.ts"

/** Waits for a request's signal. An object and not a closure, since a hundred thousand may be waiting. */
export interface Watcher {
  readonly request: ApiRequest
  aborted(error: ApiError): void
}

/**
 * The watchers of each signal, behind one real listener. Node scans a signal's listeners whenever
 * one is added or removed, and warns past ten.
 */
const watchers = new WeakMap<AbortSignal, Set<Watcher>>()

function tell(watcher: Watcher, { reason }: AbortSignal): void {
  const { request } = watcher
  const { ended } = request.call.state
  watcher.aborted(ended ?? new AbortError(request, "the call was aborted", { cause: reason }))
}

/** A full queue ends this many calls at a time, so that their memory is freed before the next errors are made. */
export const maxErrorsAtOnce = 1000

function notify(this: AbortSignal): void {
  const all = watchers.get(this) ?? new Set()
  let told = 0
  for (const watcher of all) {
    if (told++ === maxErrorsAtOnce) break
    all.delete(watcher)
    tell(watcher, this)
  }
  if (all.size) setTimeout(notify.bind(this))
}

/** Tells `watcher` when its request's signal aborts, at once if it already has. */
export function watch(watcher: Watcher): void {
  const { signal } = watcher.request
  if (!signal) return
  if (signal.aborted) {
    tell(watcher, signal)
    return
  }
  const all = watchers.get(signal) ?? new Set()
  if (!all.size) signal.addEventListener("abort", notify, { once: true })
  watchers.set(signal, all.add(watcher))
}

export function unwatch(watcher: Watcher): void {
  const signal = watcher.request?.signal
  const all = signal && watchers.get(signal)
  if (all?.delete(watcher) && !all.size) signal?.removeEventListener("abort", notify)
}

const nothing = (): void => {}

/** The longest delay that a timer can hold. A longer one would fire at once. */
export const maxDelay: number = 2 ** 31 - 1

/** See `CallContext.onAbort`. */
export function onAbort(request: ApiRequest, listener: (error: ApiError) => void): () => void {
  if (!request.signal) return nothing
  const watcher = { request, aborted: listener }
  watch(watcher)
  return () => unwatch(watcher)
}

export function throwIfAborted(request: ApiRequest): void {
  if (!request.signal?.aborted) return
  onAbort(request, (error) => {
    throw error
  })
}

/** What may end a wait before its work does. */
export interface WaitOptions {
  /** Its signal makes the wait reject. */
  request?: ApiRequest | undefined
  /** After this long, the wait gives `undefined`. */
  ms?: number
  /** Makes `ms` a time limit of this name: passing it is a `TimeoutError`. */
  limit?: TimeoutError["limit"]
  /** Told when the signal or the time limit has ended the wait. */
  onStop?: (error: ApiError, request: ApiRequest) => void
}

interface Wait extends Watcher {
  readonly reject: (error: unknown) => void
  readonly onStop: WaitOptions["onStop"]
  timer: ReturnType<typeof setTimeout> | undefined
}

function end(wait: Wait): void {
  clearTimeout(wait.timer)
  unwatch(wait)
}

function stop(this: Wait, error: ApiError): void {
  end(this)
  this.reject(error)
  this.onStop?.(error, this.request)
}

/**
 * The one abortable wait. It ends with `work`, the signal or the time, whichever comes first. No
 * timer and no listener outlives it, and `work` does not start once the signal has aborted.
 */
export function waitFor<T>(
  work: (() => PromiseLike<T>) | undefined,
  { request, ms = Infinity, limit, onStop }: WaitOptions,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const wait = { request, aborted: stop, reject, onStop, timer: undefined } as Wait
    const succeed = (value?: T): void => {
      end(wait)
      resolve(value as T)
    }
    if (request) watch(wait)
    if (request?.signal?.aborted) return
    if (ms < Infinity) {
      const expire = (): void =>
        request && limit ? wait.aborted(timedOut(request, limit, ms)) : succeed()
      wait.timer = setTimeout(expire, Math.min(ms, maxDelay))
    }
    work?.().then(succeed, (error) => {
      end(wait)
      reject(error)
    })
  })
}

/** Waits for `ms`, or rejects as soon as the request aborts. */
export function sleep(request: ApiRequest | undefined, ms: number): Promise<void> {
  return waitFor(undefined, { request, ms })
}

/** Waits for work that others share, which carries on even if this request aborts. */
export function unlessAborted<T>(request: ApiRequest, shared: Promise<T>): Promise<T> {
  shared.catch(nothing)
  return waitFor(() => shared, { request })
}

type MaybeSignal = AbortSignal | null | undefined

/** A signal that aborts when either does. */
export function eitherSignal(first: MaybeSignal, second: MaybeSignal): AbortSignal | undefined {
  if (!first || !second || first === second) return first ?? second ?? undefined
  if (AbortSignal.any) return AbortSignal.any([first, second])
  const controller = new AbortController()
  for (const signal of [first, second]) {
    const abort = (): void => controller.abort(signal.reason)
    if (signal.aborted) abort()
    signal.addEventListener("abort", abort, { signal: controller.signal })
  }
  return controller.signal
}
