// zlib reports data that is cut short and a trailer that is missing as the same error, and only the
// first loses content. So the wrappers are read here, and zlib decodes what is inside them.

import zlib from "node:zlib"
import { type ByteReader, byteReader, runDecoder } from "./byte-reader.ts"

const gzipFlags = { headerCrc: 2, extra: 4, name: 8, comment: 16 }

async function skipGzipHeader(input: ByteReader): Promise<void> {
  const flags = (await input.take(10))[3] ?? 0
  if (flags & gzipFlags.extra) await input.take((await input.take(2)).readUInt16LE())
  for (const text of [gzipFlags.name, gzipFlags.comment]) {
    while (flags & text && (await input.take(1))[0]);
  }
  if (flags & gzipFlags.headerCrc) await input.take(2)
}

const startsGzip = async (input: ByteReader): Promise<boolean> =>
  (await input.peek(3)).toString("hex") === "1f8b08"

/** RFC 1952. */
export async function* gunzip(input: ByteReader): AsyncGenerator<Uint8Array> {
  if (!(await startsGzip(input))) throw new Error("the response is labelled gzip, but is not")
  do {
    await skipGzipHeader(input)
    let checksum: number | undefined = 0
    let size = 0
    for await (const chunk of runDecoder(zlib.createInflateRaw(), input)) {
      // Node has had it since 20.15.
      checksum = zlib.crc32?.(chunk, checksum)
      size = (size + chunk.length) >>> 0
      yield chunk
    }
    const trailer = await input.take(8)
    if (trailer.length < 8) return
    const stated = trailer.readUInt32LE()
    if (stated !== (checksum ?? stated) || trailer.readUInt32LE(4) !== size) throw corrupt()
  } while (await startsGzip(input))
}

const corrupt = (): Error => new Error("the compressed response fails its checksum")

function adler32(bytes: Uint8Array, previous: number): number {
  let low = previous & 0xffff
  let high = previous >>> 16
  for (const byte of bytes) {
    low = (low + byte) % 65521
    high = (high + low) % 65521
  }
  return high * 0x10000 + low
}

/** RFC 1950. Some servers leave out this wrapper, whose first byte names method 8. */
export async function* inflate(input: ByteReader): AsyncGenerator<Uint8Array> {
  const [first = 0] = await input.peek(1)
  if ((first & 0x0f) !== 8) return yield* runDecoder(zlib.createInflateRaw(), input)
  await input.take(2)
  let checksum = 1
  for await (const chunk of runDecoder(zlib.createInflateRaw(), input)) {
    checksum = adler32(chunk, checksum)
    yield chunk
  }
  const trailer = await input.take(4)
  if (trailer.length === 4 && trailer.readUInt32BE() !== checksum) throw corrupt()
}

/** The bytes of one zstd frame (RFC 8878). Node's decoder does not notice one that is cut short. */
async function* zstdFrame(input: ByteReader): AsyncGenerator<Uint8Array> {
  const exactly = async (count: number): Promise<Buffer> => {
    const bytes = await input.take(count)
    if (bytes.length < count) throw new Error("unexpected end of file")
    return bytes
  }
  const start = await exactly(5)
  const descriptor = start[4] as number
  const isOneSegment = descriptor & 0x20 ? 1 : 0
  const dictionaryBytes = [0, 1, 2, 4][descriptor & 3] as number
  const sizeBytes = [isOneSegment, 2, 4, 8][descriptor >> 6] as number
  yield Buffer.concat([start, await exactly(1 - isOneSegment + dictionaryBytes + sizeBytes)])
  for (let isLast = false; !isLast; ) {
    const head = await exactly(3)
    const block = head.readUIntLE(0, 3)
    const isRepeatedByte = (block & 6) === 2
    isLast = !!(block & 1)
    yield Buffer.concat([head, await exactly(isRepeatedByte ? 1 : block >> 3)])
  }
  if (descriptor & 4) yield await exactly(4)
}

export async function* unzstd(
  input: ByteReader,
  createDecoder: () => zlib.Gunzip,
): AsyncGenerator<Uint8Array> {
  for (let frames = 0; ; frames++) {
    const magic = (await input.peek(4)).toString("hex")
    if (magic === "28b52ffd") yield* runDecoder(createDecoder(), byteReader(zstdFrame(input)))
    else if (/^5.2a4d18$/.test(magic)) await input.take((await input.take(8)).readUInt32LE(4))
    else if (frames) return
    else throw new Error("the response is labelled zstd, but is not")
  }
}
