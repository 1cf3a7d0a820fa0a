import { Readable } from "node:stream"
import type { RequestBody } from "../../pipeline/plugin.ts"
import { isStream } from "../../request/body.ts"

/** A body as `dispatch` takes it, with the headers that fetch would derive from it. */
export interface WireBody {
  body: string | Uint8Array | Readable
  type?: string
  length?: number
}

const crlf = (text: string): string => text.replace(/\r\n|\r|\n/g, "\r\n")

/** The HTML standard's escapes for a name inside quotes. */
const quoted = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`

/** Encoded here, because undici refuses the `FormData` of any other copy of itself, Node's included. */
function multipart(form: FormData): WireBody {
  const boundary = `----callsheet${crypto.randomUUID()}`
  const parts: (string | Blob)[] = []
  for (const [name, value] of form) {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(crlf(name))}`
    if (typeof value === "string") parts.push(`${head}\r\n\r\n${crlf(value)}\r\n`)
    else {
      const type = value.type || "application/octet-stream"
      parts.push(
        `${head}; filename=${quoted(value.name)}\r\nContent-Type: ${type}\r\n\r\n`,
        value,
        "\r\n",
      )
    }
  }
  parts.push(`--${boundary}--\r\n`)
  return { ...joined(parts), type: `multipart/form-data; boundary=${boundary}` }
}

/** Files are read as they are sent, so one on disk is never held whole. */
function joined(parts: (string | Blob)[]): WireBody {
  if (parts.every((part) => typeof part === "string")) return { body: parts.join("") }
  async function* chunks(): AsyncGenerator<string | Uint8Array> {
    for (const part of parts) yield* typeof part === "string" ? [part] : part.stream()
  }
  const sizes = parts.map((part) =>
    typeof part === "string" ? Buffer.byteLength(part) : part.size,
  )
  return { body: toReadable(chunks()), length: sizes.reduce((sum, size) => sum + size) }
}

function toReadable(chunks: AsyncIterable<unknown>): Readable {
  return chunks instanceof Readable ? chunks : Readable.from(chunks, { objectMode: false })
}

export function toWireBody(body: RequestBody): WireBody {
  if (typeof body === "string") return { body, type: "text/plain;charset=UTF-8" }
  if (ArrayBuffer.isView(body))
    return { body: new Uint8Array(body.buffer, body.byteOffset, body.byteLength) }
  if (isStream(body)) return { body: toReadable(body as AsyncIterable<unknown>) }
  const kind = (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag]
  if (kind === "URLSearchParams")
    return { body: `${body}`, type: "application/x-www-form-urlencoded" }
  if (kind === "FormData") return multipart(body as FormData)
  if (kind === "Blob" || kind === "File")
    return { ...joined([body as Blob]), type: (body as Blob).type }
  return { body: new Uint8Array(body as ArrayBuffer) }
}
