import { createParser } from "eventsource-parser"
import { type ApiRequest, type ApiResponse, NetworkError } from "../../index.ts"
import { notItems } from "./items.ts"
import { checkSize, itemTooLarge, readLines } from "./lines.ts"

/** What a stream of events carries over from one connection to the next. */
export interface Position {
  id: string | undefined
  /** The delay before reconnecting, if the server has set one. */
  retry: number | undefined
}

export interface RawEvent {
  event: string
  id: string | undefined
  data: string
}

const isField = (line: string): boolean => /^(data|event|id|retry)?:|^data$/.test(line)
const maxStrayText = 2 ** 16

/** The events of one response. Throws if it ends inside one, unless that one is the `end` marker. */
export async function* readEvents(
  request: ApiRequest,
  response: ApiResponse,
  chunks: AsyncIterable<Uint8Array>,
  position: Position,
  { maxItemBytes, end }: { maxItemBytes: number; end: string | undefined },
): AsyncGenerator<RawEvent> {
  const ready: { event?: string | undefined; data: string }[] = []
  const parser = createParser({
    onEvent: (event) => ready.push(event),
    onRetry(ms) {
      position.retry = ms
    },
  })
  // The parser forgets an id that comes without data, which the standard says to keep.
  let id = position.id
  let gathered = 0
  /** All the text so far, for as long as no line of it belongs in an event stream. */
  let stray: string | undefined = ""

  const rules = { maxItemBytes, replacesBadBytes: true }
  for await (const { lines, rest } of readLines(request, response, chunks, rules)) {
    if (rest !== undefined && stray !== undefined && (stray + rest).trim() && !isField(rest)) {
      throw notItems(request, "the response is not an event stream", (stray + rest).trim())
    }
    for (const line of rest === undefined ? lines : [rest, ""]) {
      if (isField(line)) stray = undefined
      else if (stray !== undefined && stray.length < maxStrayText) stray += `${line}\n`
      parser.feed(`${line}\n`)
      if (/^id(:|$)/.test(line) && !line.includes("\0"))
        id = line.replace(/^id:? ?/, "") || undefined
      if (/^data(:|$)/.test(line)) gathered += Math.max(1, line.length - "data:".length)
      if (gathered > maxItemBytes + 1) throw itemTooLarge(request, maxItemBytes)
      if (line) continue

      const event = ready.pop()
      const isCut = rest !== undefined && (event ? event.data !== end : /^[^:]/.test(rest))
      if (isCut) throw new NetworkError(request, "the stream ended in the middle of an event")
      gathered = 0
      position.id = id
      if (!event) continue
      checkSize(request, event.data, maxItemBytes)
      yield { event: event.event ?? "message", id, data: event.data }
    }
  }
}
