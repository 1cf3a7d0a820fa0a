// Jest's jsdom and older React Native have no TextDecoder or TextEncoder.

let decoder: { decode(bytes: Uint8Array): string } | undefined

/** Bytes as text, without a byte-order mark. A bad byte becomes U+FFFD. */
export function decodeUtf8(bytes: Uint8Array): string {
  decoder ??= globalThis.TextDecoder && new TextDecoder()
  if (decoder) return decoder.decode(bytes)
  const escaped = Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0")}`).join("")
  try {
    return decodeURIComponent(escaped.replace(/^%ef%bb%bf/, ""))
  } catch {
    return decodeURIComponent(escaped.replace(/%[89a-f]./g, "\ufffd"))
  }
}

export function encodeUtf8(text: string): Uint8Array<ArrayBuffer> {
  if (globalThis.TextEncoder) return new TextEncoder().encode(text) as Uint8Array<ArrayBuffer>
  return Uint8Array.from(encodeURIComponent(text).match(/%..|./g) ?? [], (byte) =>
    byte.length > 1 ? Number.parseInt(byte.slice(1), 16) : byte.charCodeAt(0),
  )
}
