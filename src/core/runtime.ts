/** A page or one of its workers. Node, Deno, Bun and workerd have no such global. */
export function isBrowser(): boolean {
  return "isSecureContext" in globalThis
}
