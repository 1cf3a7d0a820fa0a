import zlib from "node:zlib"
import { type ByteReader, byteReader, runDecoder } from "./byte-reader.ts"
import { gunzip, inflate, unzstd } from "./formats.ts"

/** More layers than this are an attack on the decoder. */
const maxCodings = 5

type Decoder = (input: ByteReader) => AsyncIterable<Uint8Array>

function undecodable(coding: string): never {
  throw new Error(`the response is compressed with ${coding}, which this Node cannot decode`)
}

const { createZstdDecompress } = zlib as { createZstdDecompress?: () => zlib.Gunzip }

const decoders: Record<string, Decoder> = {
  gzip: gunzip,
  "x-gzip": gunzip,
  deflate: inflate,
  br: (input) => runDecoder(zlib.createBrotliDecompress(), input),
  zstd: (input) => unzstd(input, createZstdDecompress ?? undecodable("zstd")),
  ...Object.fromEntries(
    ["compress", "x-compress", "dcb", "dcz"].map((coding) => [coding, () => undecodable(coding)]),
  ),
}

/** The codings to undo, outermost first. Servers also put words such as "utf-8" or "none" here. */
export function codingsOf(header: string | null | undefined): string[] {
  if (!header) return []
  const names = header.toLowerCase().match(/[^\s,]+/g) ?? []
  const codings = names.filter((name) => Object.hasOwn(decoders, name))
  if (codings.length > maxCodings) throw new Error(`more than ${maxCodings} content codings`)
  return codings.reverse()
}

async function* undo(
  source: AsyncIterable<Uint8Array>,
  coding: string,
): AsyncGenerator<Uint8Array> {
  const input = byteReader(source)
  if ((await input.peek(1)).length) yield* (decoders[coding] as Decoder)(input)
  // Bytes after the end are ignored, as browsers do, but the response must still arrive whole.
  while (await input.read());
}

/** Decodes only as fast as it is read, so a small body cannot expand to fill the memory. */
export function decompress(
  source: AsyncIterable<Uint8Array>,
  codings: string[],
): AsyncIterable<Uint8Array> {
  return codings.reduce(undo, source)
}
