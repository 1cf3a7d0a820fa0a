import type { ApiResponse } from "../core/records.ts"
import { decodeUtf8 } from "../core/utf8.ts"

export function contentTypeOf(response: ApiResponse): string {
  return response.headers.get("content-type") ?? ""
}

/** The encoding of a body that starts with these bytes. */
export function encodingOf(response: ApiResponse, [first, second, third]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le"
  if (first === 0xfe && second === 0xff) return "utf-16be"
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8"
  return /charset="?([^";\s]+)/i.exec(contentTypeOf(response))?.[1] ?? "utf-8"
}

/**
 * Decodes a buffered body by its byte-order mark, else its declared charset, else as UTF-8. JSON
 * tries UTF-8 before the charset, which servers often get wrong, and tolerates no bad byte.
 */
export function decodeText(response: ApiResponse, isJson?: boolean): string {
  const bytes = response.body as Uint8Array
  const lenient = isJson && decodeUtf8(bytes)
  // ASCII in UTF-16 is valid UTF-8 too, but JSON never holds a zero byte.
  if (lenient && bytes[0] && bytes[1] !== 0) {
    // A strict decoder is slower, so it is asked only where a byte may have been replaced.
    if (!lenient.includes("\ufffd")) return lenient
    try {
      return new TextDecoder("utf-8", { fatal: true }).decode(bytes)
    } catch {}
  }
  const encoding = encodingOf(response, bytes)
  try {
    const decoder = new TextDecoder(encoding, { fatal: !!isJson })
    // Outside stream mode, some Node releases read windows-1252 as ISO 8859-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    if (isJson) throw new Error(`the body is not valid ${encoding}`)
    return decodeUtf8(bytes)
  }
}
