/**
 * A stored JSON record of this version. A corrupt one, or one of another version, reads as absent.
 * Some stores parse what they hold, so it may be an object already.
 */
export function readRecord<T>(stored: unknown, version: number): Partial<T> | undefined {
  try {
    const record = typeof stored === "string" ? JSON.parse(stored) : stored
    return record.version === version ? record : undefined
  } catch {
    return undefined
  }
}
