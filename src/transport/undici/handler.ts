import type { Dispatcher } from "undici"
import { fromRawHeaders, type HeaderRecord } from "./headers.ts"

/** The events of one exchange, whichever interface undici delivers them through. */
export interface Listener {
  /** The request is about to be written. It may happen more than once. */
  start(abort: (reason: Error) => void): void
  headers(status: number, statusText: string, headers: HeaderRecord, resume: () => void): void
  /** False pauses the socket until `resume`. */
  data(chunk: Uint8Array): boolean
  end(): void
  error(error: Error): void
}

interface Controller {
  abort(reason: Error): void
  pause(): void
  resume(): void
}

/** undici 6 has only the older handler interface and 8 only the newer, so this has both. */
export function toHandler(listener: Listener): Dispatcher.DispatchHandler {
  const { start, headers, data, end, error } = listener
  return {
    onRequestStart: (controller: Controller) => start((reason) => controller.abort(reason)),
    onResponseStart: (controller: Controller, status: number, record: HeaderRecord, text = "") =>
      headers(status, text, record, () => controller.resume()),
    onResponseData(controller: Controller, chunk: Uint8Array) {
      if (!data(chunk)) controller.pause()
    },
    onResponseEnd: end,
    onResponseError: (_: unknown, reason: Error) => error(reason),

    onConnect: start,
    onHeaders(status: number, raw: Buffer[], resume: () => void, statusText?: string) {
      headers(status, statusText ?? "", fromRawHeaders(raw), resume)
      return true
    },
    onData: data,
    onComplete: end,
    onError: error,
  }
}
