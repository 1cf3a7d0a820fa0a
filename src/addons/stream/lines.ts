import type { ApiRequest, ApiResponse } from "../../pipeline/plugin.ts"
import { encodingOf } from "../../response/charset.ts"
import { LimitError } from "../../response/errors.ts"

export function tooLarge(request: ApiRequest, maxBytes: number): LimitError {
  return new LimitError(
    request,
    `an item of the stream is over ${maxBytes} bytes; raise "maxItemBytes"`,
  )
}

/** Throws if `text` is over `maxBytes` as UTF-8, which takes one to three bytes for a code unit. */
export function checkSize(request: ApiRequest, text: string, maxBytes: number): void {
  if (text.length * 3 > maxBytes && new TextEncoder().encode(text).length > maxBytes) {
    throw tooLarge(request, maxBytes)
  }
}

function decoderFor(response: ApiResponse, start: Uint8Array): TextDecoder {
  try {
    return new TextDecoder(encodingOf(response, start))
  } catch {
    return new TextDecoder()
  }
}

/** Text from bytes. The first few are held back, since a byte-order mark may be split too. */
async function* decode(
  response: ApiResponse,
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined
  let held: Uint8Array = new Uint8Array()
  for await (const chunk of chunks) {
    held = decoder || !held.length ? chunk : Uint8Array.from([...held, ...chunk])
    if (!decoder && held.length < 3 && (held[0] ?? 0xff) >= 0xef) continue
    decoder ??= decoderFor(response, held)
    yield decoder.decode(held, { stream: true })
  }
  yield decoder ? decoder.decode() : decoderFor(response, held).decode(held)
}

/** The lines that each chunk completes. `rest` is what follows the last line ending of the body. */
export async function* readLines(
  request: ApiRequest,
  response: ApiResponse,
  chunks: AsyncIterable<Uint8Array>,
  maxBytes: number,
): AsyncGenerator<{ lines: string[]; rest?: string }> {
  let partial = ""
  // A CR ends its line at once, so an LF at the start of the next chunk belongs to it.
  let afterCr = false
  for await (const text of decode(response, chunks)) {
    if (!text) continue
    const lines = text.slice(afterCr && text[0] === "\n" ? 1 : 0).split(/\r\n|\r|\n/)
    afterCr = text.endsWith("\r")
    lines[0] = partial + lines[0]
    partial = lines.pop() as string
    yield { lines }
    // The margin is for a field name, which is not part of the item.
    if (partial.length > maxBytes + "data: ".length) throw tooLarge(request, maxBytes)
  }
  yield { lines: [], rest: partial }
}
