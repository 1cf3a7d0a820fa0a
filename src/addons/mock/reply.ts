import { readerOf, type StreamReader } from "../../client/action.ts"
import { jsonOf } from "../../core/call-context.ts"
import { mergeHeaders } from "../../core/headers.ts"
import { isRawBody } from "../../core/values.ts"
import type { ApiRequest, Json } from "../../index.ts"

export interface Reply {
  status?: number
  headers?: unknown
  data?: unknown
  body?: unknown
}

/** Items as the bytes of a stream, each written when it is asked for. */
function streamOf(
  items: AsyncIterable<unknown>,
  reader: StreamReader,
  json: Json,
): ReadableStream<Uint8Array> {
  const texts = (async function* () {
    for await (const item of items) yield reader.write(item, json)
    if (reader.ending) yield reader.ending
  })()
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await texts.next()
      if (done) controller.close()
      else controller.enqueue(new TextEncoder().encode(value))
    },
    cancel: () => void texts.return(),
  })
}

/** The response that a server would send for a mock handler's reply. */
export function encodeReply(
  request: ApiRequest,
  { status = 200, headers, data, body }: Reply,
): Response {
  const { data: schema, dataSource = "json" } = request.call.settings
  const json = jsonOf(request)
  const reader = readerOf(schema)
  const respond = (content: unknown, type?: string): Response =>
    new Response(
      [204, 205, 304].includes(status) || request.method === "HEAD" ? null : (content as BodyInit),
      {
        status,
        headers: mergeHeaders(type ? { "content-type": type } : {}, headers),
      },
    )

  if (reader && data !== undefined) {
    return respond(streamOf(data as AsyncIterable<unknown>, reader, json), reader.accept)
  }
  const value = data === undefined ? body : data
  const mustBeJson = data !== undefined && dataSource === "json"
  if (value === undefined || (!mustBeJson && isRawBody(value))) return respond(value)
  return respond(json.stringify(value), "application/json")
}
