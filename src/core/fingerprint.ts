/** A short, quick hash (two 32-bit FNV-1a lanes) that tells texts apart. It resists no attack. */
export function fingerprint(content: string | Uint8Array): string {
  let first = 0x811c9dc5
  let second = content.length
  for (let index = 0; index < content.length; index++) {
    const unit =
      typeof content === "string" ? content.charCodeAt(index) : (content[index] as number)
    first = Math.imul(first ^ unit, 0x01000193)
    second = Math.imul(second ^ unit, 0x5bd1e995) ^ (second >>> 15)
  }
  return `${(first >>> 0).toString(36)}.${(second >>> 0).toString(36)}`
}
