import { networkFailure, thrownBy } from "../../core/failures.ts"
import { bytesOf, isStream } from "../../core/values.ts"
import { onAbort, waitFor } from "../../core/wait.ts"
import { type ApiRequest, type ApiResponse, HttpError } from "../../index.ts"

/** The reading of a stream, which goes on after its call has ended. */
export interface Connection {
  /** The call's request, under a signal that also aborts when the reader leaves. */
  request: ApiRequest
  /** The chunks of a response's body. Starting on one closes the one before. */
  chunks(response: ApiResponse): AsyncIterable<Uint8Array>
}

function toStream({ body }: ApiResponse): ReadableStream<Uint8Array> {
  return isStream(body) ? body : new Blob([bytesOf(body)]).stream()
}

/** Iterates `read`. Leaving the loop or aborting closes the connection at once, even before the first item. */
export function connect<Item>(
  draft: ApiRequest,
  first: ApiResponse,
  idleTimeout: number,
  read: (connection: Connection) => AsyncGenerator<Item, void>,
): AsyncIterableIterator<Item> {
  const { call } = draft
  const leaving = new AbortController()
  const request = { ...draft, signal: leaving.signal }
  let current = first
  let reader = toStream(first).getReader()
  let left = false
  const hangUp = (): void => void reader.cancel().catch(() => {})

  const caller: ApiRequest = { ...draft, signal: call.input.signal ?? undefined }
  let stopListening = (): void => {}
  const close = (reason?: unknown): void => {
    stopListening()
    leaving.abort(reason)
    hangUp()
  }
  stopListening = onAbort(caller, (error) => close(error.cause))

  async function* chunks(response: ApiResponse): AsyncGenerator<Uint8Array> {
    if (response !== current) {
      hangUp()
      current = response
      reader = toStream(response).getReader()
    }
    const next = (): Promise<ReadableStreamReadResult<Uint8Array>> =>
      reader.read().catch((cause) => Promise.reject(networkFailure(request, cause, "idleTimeout")))
    try {
      for (;;) {
        const { done, value } = await waitFor(next, {
          request,
          ms: idleTimeout,
          limit: "idleTimeout",
        })
        if (done) return
        yield value
      }
    } finally {
      hangUp()
    }
  }

  const items = read({ request, chunks })
  const finished: IteratorResult<Item> = { done: true, value: undefined }
  return {
    async next() {
      try {
        // Items that were read ahead must not outlast an abort.
        if (leaving.signal.aborted && !left) {
          onAbort(request, (error) => {
            throw error
          })
        }
        const step = left ? finished : await items.next()
        if (step.done) {
          left = true
          close()
        }
        return step as IteratorResult<Item>
      } catch (error) {
        if (left) return finished
        left = true
        close()
        // An HTTP error here is the answer to a reconnection.
        const isOwn = error instanceof HttpError && error.route === request.route
        throw isOwn ? error : thrownBy(request, "user code", error)
      }
    },
    async return() {
      left = true
      close()
      return finished
    },
    [Symbol.asyncIterator]() {
      return this
    },
  }
}
