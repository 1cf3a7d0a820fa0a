import type { AnySchema, InputOf, OutputOf } from "../../../schema/validate.ts"
import { configError, isSchema } from "../../contract/check-config.ts"
import type { ActionConfig } from "../../contract/config.ts"
import { within } from "../../pipeline/abort.ts"
import type { ApiResponse, Next } from "../../pipeline/plugin.ts"
import type { Draft } from "../../request/build.ts"
import { contentTypeOf } from "../../response/charset.ts"
import { type ApiError, NetworkError, ParseError } from "../../response/errors.ts"
import { httpError } from "../../response/http-error.ts"
import { type Connection, connect } from "./connection.ts"
import { type Position, type RawEvent, readEvents } from "./events.ts"
import {
  checkItem,
  limitsOf,
  parseItem,
  type StreamOptions,
  type StreamSchema,
  streamSchema,
} from "./items.ts"

/** Options of `sse`. */
export interface SseOptions extends StreamOptions {
  /** The data of the event that ends the stream, such as `"[DONE]"`. Ending without it is an error. */
  end?: string
  /**
   * Gives the schema each event's text, and not the JSON in it.
   * @default false
   */
  text?: boolean
  /**
   * Connects again, with `Last-Event-ID`, when the stream ends or is cut. `attempts` (5) counts the
   * connections in a row that bring no event. The server's `retry` replaces `delay` (1000 ms).
   * @default false
   */
  reconnect?: boolean | { attempts?: number; delay?: number }
}

/** One server-sent event. */
export interface ServerEvent<Data, Name = string> {
  /** `"message"` if the server gave no name. */
  event: Name
  /** The last id that the server has sent. */
  id: string | undefined
  data: Data
}

type Received<S> = S extends AnySchema
  ? ServerEvent<OutputOf<S>>
  : { [Name in keyof S]: ServerEvent<OutputOf<S[Name]>, Name> }[keyof S]

type Sent<S> = S extends AnySchema
  ? { event?: string; id?: string; data: InputOf<S> }
  : { [Name in keyof S]: { event: Name; id?: string; data: InputOf<S[Name]> } }[keyof S]

/** A login page or a JSON answer would otherwise read as a stream with no events. */
function expectEvents({ call }: Draft, response: ApiResponse): ApiResponse {
  const type = contentTypeOf(response)
  if (response.status === 204 || !/html|json|xml/i.test(type)) return response
  if ("cancel" in response.body) response.body.cancel().catch(() => {})
  throw new ParseError(call.latest, `expected text/event-stream, but the response is ${type}`)
}

async function reopen(
  request: Draft,
  resend: Next,
  id: string | undefined,
  delay: number,
): Promise<ApiResponse> {
  const { call } = request
  // Waiting for nothing under a time limit is a sleep that an abort ends.
  await within(
    request,
    "timeout",
    delay,
    () => new Promise(() => {}),
    () => {},
  ).catch((error: ApiError) => {
    if (error.kind === "abort") throw error
  })
  const header = id && { "last-event-id": String.fromCharCode(...new TextEncoder().encode(id)) }
  // The caller may have set the header to resume, and the caller's headers win.
  Object.assign(call.headers, header)
  const response = await resend({ ...request, headers: { ...request.headers, ...header } })
  if (request.validateStatus(response.status)) return expectEvents(request, response)
  const { errors } = call.settings as ActionConfig
  throw await httpError(call.latest, response, call.settings.json ?? JSON, errors)
}

/** The events of a stream, over as many connections as it takes. */
async function* follow(
  { request, chunks }: Connection,
  first: ApiResponse,
  resend: Next,
  { end, reconnect, maxItemBytes }: SseOptions & { maxItemBytes: number },
): AsyncGenerator<RawEvent> {
  const reconnects = reconnect && request.replayable
  const { attempts = 5, delay = 1000 } = typeof reconnect === "object" ? reconnect : {}
  const position: Position = { id: undefined, retry: undefined }
  for (let response: ApiResponse | undefined = first, barren = 0; ; response = undefined) {
    try {
      response ??= await reopen(request, resend, position.id, position.retry ?? delay)
      if (response.status === 204) return
      const { latest } = request.call
      for await (const event of readEvents(latest, response, chunks(response), position, {
        maxItemBytes,
        end,
      })) {
        if (event.data === end) return
        barren = 0
        yield event
      }
      if (end === undefined && !reconnects) return
      throw new NetworkError(latest, `the stream ended${end === undefined ? "" : ` before ${end}`}`)
    } catch (error) {
      if (!reconnects || !/network|timeout/.test((error as ApiError).kind) || ++barren > attempts)
        throw error
    }
  }
}

/**
 * Reads a response as server-sent events. `timeout` covers only the wait for headers.
 *
 * @param events One schema for every event, or a schema for each name. Other names are skipped.
 * @example
 * ```ts
 * // post: { body: Prompt, data: sse(Chunk, { end: "[DONE]" }) }
 * for await (const { data } of await unwrap(client.chat.post({ body }))) console.log(data)
 * ```
 */
export function sse<S extends AnySchema | Record<string, AnySchema>>(
  events: S,
  options: SseOptions = {},
): StreamSchema<Received<S>, Sent<S>> {
  const byName = isSchema(events) ? undefined : new Map(Object.entries(events ?? {}))
  if (byName && !(byName.size && [...byName.values()].every(isSchema))) {
    configError("sse", "expected a Standard Schema, or one for each event name")
  }
  const { idleTimeout, maxItemBytes } = limitsOf("sse", options)
  const frame = (text: string): string => `data: ${text.replace(/\r\n|\r|\n/g, "\ndata: ")}\n\n`

  return streamSchema({
    accept: "text/event-stream",
    items: (byName ? [...byName.values()] : [events]) as AnySchema[],
    ending: options.end === undefined ? "" : frame(options.end),
    write(item, json) {
      const { event, id, data } = item as Partial<ServerEvent<unknown>>
      const text = options.text ? `${data}` : `${json.stringify(data)}`
      return (event ? `event: ${event}\n` : "") + (id ? `id: ${id}\n` : "") + frame(text)
    },
    read: (draft, response, resend) =>
      connect(draft, expectEvents(draft, response), idleTimeout, async function* (connection) {
        let index = 0
        for await (const { event, id, data } of follow(connection, response, resend, {
          ...options,
          maxItemBytes,
        })) {
          const item = (byName ? byName.get(event) : events) as AnySchema | undefined
          if (!item) continue
          const { latest } = draft.call
          const value = options.text ? data : parseItem(latest, response, data)
          yield { event, id, data: await checkItem(latest, item, value, index++) }
        }
      }),
  })
}
