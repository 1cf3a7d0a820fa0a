import { contentTypeOf, decodeText, httpError, readErrorBody } from "../../client/action.ts"
import { joinBytes } from "../../core/collect.ts"
import { encodeUtf8 } from "../../core/host/utf8.ts"
import { isStream } from "../../core/values.ts"
import { sleep, waitFor } from "../../core/wait.ts"
import {
  type ApiRequest,
  type ApiResponse,
  NetworkError,
  type Next,
  TimeoutError,
} from "../../index.ts"
import type { Connection } from "./connection.ts"
import { type Position, type RawEvent, readEvents } from "./events.ts"
import { notItems } from "./items.ts"
import type { SseOptions } from "./sse.ts"

/** How much of an answer that is no event stream is read for its message, and for how long. */
const maxAnswerBytes = 2 ** 16
const maxAnswerMs = 1000

async function readStart({ body }: ApiResponse): Promise<Uint8Array> {
  if (!isStream(body)) return body
  const reader = body.getReader()
  const chunks: Uint8Array[] = []
  const read = async (): Promise<void> => {
    for (let size = 0; size < maxAnswerBytes; ) {
      const { done, value } = await reader.read()
      if (done) return
      chunks.push(value)
      size += value.length
    }
  }
  await waitFor(read, { ms: maxAnswerMs }).catch(() => {})
  reader.cancel().catch(() => {})
  return joinBytes(chunks)
}

/** A login page or a JSON answer would otherwise read as a stream with no events. */
export async function expectEvents(
  request: ApiRequest,
  response: ApiResponse,
): Promise<ApiResponse> {
  const type = contentTypeOf(response)
  if (response.status === 204 || !/html|json|xml/i.test(type)) return response
  const text = decodeText({ ...response, body: await readStart(response) })
  throw notItems(request, `expected text/event-stream, but the response is ${type}`, text)
}

async function reconnect(
  request: ApiRequest,
  resend: Next,
  id: string | undefined,
): Promise<ApiResponse> {
  if (id !== undefined) {
    // As the call's own, since the caller may have set one to resume. `undefined` removes it.
    const value = String.fromCharCode(...encodeUtf8(id)) || undefined
    Object.assign(request.call.headers, { "last-event-id": value })
  }
  const response = await resend(request)
  if (request.validateStatus(response.status)) return expectEvents(request, response)
  throw httpError(request, response, await readErrorBody(request, response))
}

const isCut = (error: unknown): boolean =>
  error instanceof NetworkError || error instanceof TimeoutError

/** The events of a stream, over as many connections as it takes. */
export async function* followEvents(
  { request, chunks }: Connection,
  first: ApiResponse,
  resend: Next,
  options: SseOptions & { maxItemBytes: number },
): AsyncGenerator<RawEvent> {
  const { end, optionalEnd, maxItemBytes } = options
  const reconnects = options.reconnect && request.replayable
  const { attempts = 5, delay = 1000 } =
    typeof options.reconnect === "object" ? options.reconnect : {}
  const position: Position = { id: undefined, retry: undefined }
  let emptyConnections = 0

  /** Returns if the stream is over, and throws if it has only broken off. */
  async function* readConnection(response: ApiResponse): AsyncGenerator<RawEvent> {
    if (response.status === 204) return
    for await (const event of readEvents(request, response, chunks(response), position, {
      maxItemBytes,
      end: end ?? optionalEnd,
    })) {
      if (event.data === end || event.data === optionalEnd) return
      emptyConnections = 0
      yield event
    }
    if (end !== undefined) throw new NetworkError(request, `the stream ended before ${end}`)
    if (reconnects) throw new NetworkError(request, "the stream ended")
  }

  for (let isFirst = true; ; isFirst = false) {
    try {
      return yield* readConnection(isFirst ? first : await reconnect(request, resend, position.id))
    } catch (error) {
      if (!reconnects || !isCut(error) || ++emptyConnections > attempts) throw error
    }
    await sleep(request, position.retry ?? delay)
  }
}
