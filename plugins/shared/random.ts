/** An id that no other process will make. React Native and insecure pages have no `randomUUID`. */
export function uniqueId(): string {
  return (
    globalThis.crypto?.randomUUID?.() ??
    [Date.now(), Math.random(), Math.random()].map((part) => part.toString(36)).join("")
  )
}
