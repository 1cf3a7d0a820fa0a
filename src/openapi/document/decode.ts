function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw new Error("it is in UTF-32, or is not text; save it as UTF-8")
  }
  // Without a mark, the zero beside an ASCII character gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le"
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8"
}

/** The text of a file in UTF-8 or UTF-16. No legacy code page is guessed. */
export function decodeFile(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split("\ufffd")[0]?.split("\n").length
    throw new Error(`line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`)
  }
}
