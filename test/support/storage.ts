/** Works like `localStorage`, with a quota in characters. */
export function webStorage({ items: given = {}, quota = 5e6 } = {}) {
  const items = new Map<string, string>(Object.entries(given))
  const used = () => [...items].flat().reduce((sum, text) => sum + text.length, 0)
  return {
    items,
    used,
    get length() {
      return items.size
    },
    key: (index) => [...items.keys()][index] ?? null,
    getItem: (key) => items.get(key) ?? null,
    removeItem: (key) => void items.delete(key),
    setItem(key, value) {
      if (used() - (items.get(key)?.length ?? 0) + key.length + value.length > quota) {
        throw new DOMException("full", "QuotaExceededError")
      }
      items.set(key, value)
    },
  }
}
