import { refreshAuth } from "callsheet/auth"
import { webStore } from "callsheet/storage"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { inMemory, things } from "../support/clients.ts"
import { webStorage } from "../support/storage.ts"

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }))
afterEach(() => void vi.useRealTimers())

const later = (storage) =>
  Object.fromEntries(
    ["getItem", "setItem", "removeItem"].map((name) => [
      name,
      async (...args) => storage[name](...args),
    ]),
  )

describe.each([
  ["synchronous", (storage) => storage],
  ["asynchronous", later],
])("webStore on a %s storage", (_, wrap) => {
  it("drops what has expired, and nothing else", async () => {
    const storage = webStorage({ items: { theirs: "1" } })
    const store = webStore(wrap(storage))
    await Promise.all([store.set("a", "1", 10), store.set("b", "1", 10), store.set("tokens", "1")])
    vi.setSystemTime(Date.now() + 11)
    expect(await store.get("a")).toBeUndefined()
    await webStore(wrap(storage)).set("c", "1", 10)
    expect([...storage.items.keys()].sort()).toEqual(["c", "callsheet:index", "theirs", "tokens"])
  })

  it("is bounded, and keeps the newest", async () => {
    const storage = webStorage()
    const store = webStore(wrap(storage))
    for (let n = 0; n < 40; n++) await store.set(`k${n}`, "x".repeat(100_000), 1000)
    expect(storage.used()).toBeLessThan(1.1 * 2 ** 20)
    expect([await store.get("k0"), (await store.get("k39")).length]).toEqual([undefined, 100_000])
  })

  it("lets a sign-in push out cached responses when the quota is full", async () => {
    const store = webStore(wrap(webStorage({ quota: 1000 })))
    await store.set("cached", "x".repeat(900), 1000)
    await store.set("tokens", "x".repeat(500))
    expect([await store.get("cached"), (await store.get("tokens")).length]).toEqual([
      undefined,
      500,
    ])
  })
})

it("cache records from before there was an index make way too", () => {
  const storage = webStorage({ items: { "callsheet:cache:old": "x".repeat(900) }, quota: 1000 })
  webStore(storage).set("tokens", "x".repeat(500))
  expect([...storage.items.keys()]).toEqual(["tokens"])
})

it("tokens are read from a storage that parses JSON", async () => {
  const storage = webStorage()
  const store = webStore({ ...storage, getItem: async (key) => JSON.parse(storage.getItem(key)) })
  const [auth, seen] = [refreshAuth({ store, refresh() {} }), vi.fn()]
  await auth.set({ access: "kept" })
  await things({ transport: inMemory(seen), plugins: [auth] }).get()
  expect(seen.mock.calls[0][0].headers.authorization).toBe("Bearer kept")
})
