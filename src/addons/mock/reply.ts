import { readerOf, type StreamReader } from "../../client/action.ts"
import { jsonOf } from "../../core/call-context.ts"
import { collect, hasNoBody } from "../../core/collect.ts"
import { mergeHeaders } from "../../core/headers.ts"
import { encodeUtf8 } from "../../core/utf8.ts"
import { bytesOf, isRawBody, isStream } from "../../core/values.ts"
import type { ApiRequest, ApiResponse, Json } from "../../index.ts"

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
      else controller.enqueue(encodeUtf8(value))
    },
    cancel: () => void texts.return(),
  })
}

type Content = [body: ApiResponse["body"], type?: string | null]

/** Text and JSON need no `Response`, which Jest's jsdom lacks. */
function contentOf(request: ApiRequest, { data, body }: Reply): Content {
  const { data: schema, dataSource = "json" } = request.call.settings
  const json = jsonOf(request)
  const reader = readerOf(schema)
  if (reader && data !== undefined)
    return [streamOf(data as AsyncIterable<unknown>, reader, json), reader.accept]
  const value = data === undefined ? body : data
  const mustBeJson = data !== undefined && (dataSource === "json" || dataSource === "autoJson")
  if (value === undefined) return [new Uint8Array()]
  if (mustBeJson || !isRawBody(value))
    return [encodeUtf8(json.stringify(value) ?? ""), "application/json"]
  if (typeof value === "string") return [encodeUtf8(value), "text/plain;charset=UTF-8"]
  const encoded = new Response(value as Blob)
  return [encoded.body ?? new Uint8Array(), encoded.headers.get("content-type")]
}

/** The response that a server would send for a mock handler's reply. */
export async function toApiResponse(request: ApiRequest, reply: Reply): Promise<ApiResponse> {
  const { status = 200 } = reply
  const [content, type] = contentOf(request, reply)
  const body = hasNoBody(request.method, status) ? new Uint8Array() : content
  const headers = new Headers(mergeHeaders(type ? { "content-type": type } : {}, reply.headers))
  const head = { status, statusText: "", url: request.url, headers }
  const ok = request.validateStatus(status)
  if (isStream(body) && ok && request.stream) return { ...head, body }
  const collector = collect(request, ok, headers)
  collector.add(isStream(body) ? bytesOf(await new Response(body).arrayBuffer()) : body)
  return { ...head, body: collector.bytes() }
}
