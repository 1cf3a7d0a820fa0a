/** An id that no other process will make. React Native and insecure pages have no `randomUUID`. */
export function uniqueId(): string {
  return (
    globalThis.crypto?.randomUUID?.() ??
    [Date.now(), Math.random(), Math.random()].map((part) => part.toString(36)).join("")
  )
}

let fraction = /* @__PURE__ */ Math.random()

/** From 0 to 1, spread evenly by the golden ratio. Next.js fails a prerender that calls `Math.random()`. */
export function jitter(): number {
  fraction = (fraction + 0.618033988749895) % 1
  return fraction
}
