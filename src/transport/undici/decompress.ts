import { pipeline, Readable, type Transform } from "node:stream"
import {
  constants,
  createBrotliDecompress,
  createGunzip,
  createInflate,
  createInflateRaw,
} from "node:zlib"

/** More layers than this are an attack on the decoder. */
const maxCodings = 5

/** Like browsers and fetch, accept a complete response whose compressed data lacks its trailer. */
const lenient = { finishFlush: constants.Z_SYNC_FLUSH }

const decoders: Record<string, (firstByte: number) => Transform> = {
  gzip: () => createGunzip(lenient),
  "x-gzip": () => createGunzip(lenient),
  // Some servers leave out the zlib wrapper, whose first byte names method 8.
  deflate: (firstByte) => ((firstByte & 0x0f) === 8 ? createInflate : createInflateRaw)(lenient),
  br: () => createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH }),
}

/** The codings to undo, outermost first. If one is unknown, the body is left as it is. */
export function codingsOf(header: string | null | undefined): string[] {
  if (!header) return []
  const codings =
    header
      .toLowerCase()
      .match(/[^\s,]+/g)
      ?.filter((name) => name !== "identity") ?? []
  if (codings.length > maxCodings) throw new Error(`more than ${maxCodings} content codings`)
  return codings.every((name) => Object.hasOwn(decoders, name)) ? codings.reverse() : []
}

async function* undo(
  coding: string,
  source: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]()
  const first = await chunks.next()
  if (first.done) return
  const decoder = (decoders[coding] as (firstByte: number) => Transform)(first.value[0] as number)
  decoder.write(first.value)
  const rest = Readable.from({ [Symbol.asyncIterator]: () => chunks }, { objectMode: false })
  // A failure on either side destroys the decoder, and so reaches whoever reads it.
  yield* pipeline(rest, decoder, () => {})
}

/** Decodes only as fast as it is read, so a small body cannot expand to fill the memory. */
export function decompress(
  source: AsyncIterable<Uint8Array>,
  codings: string[],
): AsyncIterable<Uint8Array> {
  return codings.reduce((chunks, coding) => undo(coding, chunks), source)
}
