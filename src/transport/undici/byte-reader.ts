import type { Transform } from "node:stream"

/** Chunks of bytes, of which a reader may put some back. */
export interface ByteReader {
  /** The next chunk, or nothing at the end. */
  read(): Promise<Uint8Array | undefined>
  unread(bytes: Uint8Array): void
  /** The next `count` bytes, or as many as there are. */
  take(count: number): Promise<Buffer>
  /** The same, left to be read. */
  peek(count: number): Promise<Buffer>
}

export function byteReader(source: AsyncIterable<Uint8Array>): ByteReader {
  const chunks = source[Symbol.asyncIterator]()
  const held: Uint8Array[] = []
  const reader: ByteReader = {
    read: async () => held.pop() ?? (await chunks.next()).value,
    unread(bytes) {
      if (bytes.length) held.push(bytes)
    },
    async take(count) {
      const pieces: Uint8Array[] = []
      for (let missing = count; missing > 0; ) {
        const chunk = await reader.read()
        if (!chunk) break
        pieces.push(chunk.subarray(0, missing))
        reader.unread(chunk.subarray(missing))
        missing -= chunk.length
      }
      return Buffer.concat(pieces)
    },
    async peek(count) {
      const bytes = await reader.take(count)
      reader.unread(bytes)
      return bytes
    },
  }
  return reader
}

/** Runs a zlib decoder to the end of its data, and leaves what follows in `input`. */
export async function* runDecoder(
  decoder: Transform & { bytesWritten: number },
  input: ByteReader,
): AsyncGenerator<Uint8Array> {
  const feed = async (): Promise<void> => {
    let fed = 0
    for (let chunk = await input.read(); chunk; chunk = await input.read()) {
      await new Promise((resolve) => decoder.write(chunk, resolve))
      fed += chunk.length
      const unused = fed - decoder.bytesWritten
      if (unused > 0 || decoder.destroyed)
        return input.unread(chunk.subarray(chunk.length - unused))
    }
    decoder.end()
  }
  const feeding = feed().catch((error) => decoder.destroy(error))
  yield* decoder
  await feeding
}
