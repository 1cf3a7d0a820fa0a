import { apiKeyAuth, bearerAuth, refreshAuth } from "callsheet/auth"
import { cache } from "callsheet/cache"
import { webStore } from "callsheet/storage"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import written from "../fixtures/store-version-1.json" with { type: "json" }
import { inMemory, things } from "../support/clients.ts"
import { webStorage } from "../support/storage.ts"

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2026, 0, 1, 0, 0, 30) }))
afterEach(() => void vi.useRealTimers())

const bearer = [bearerAuth({ token: "token-a" })]
const inQuery = [apiKeyAuth({ apiKey: "key-b", apiKeyName: "k", strategy: "query" })]

describe.each([
  ["a Map", () => new Map(Object.entries(written))],
  ["localStorage", () => webStore(webStorage({ items: written }))],
])("what version 1 stored in %s", (_, open) => {
  it("still gives the tokens", async () => {
    const seen = vi.fn()
    const plugins = [refreshAuth({ store: open(), refresh() {} })]
    await things({ transport: inMemory(seen), plugins }).get()
    expect(seen.mock.calls[0][0].headers.authorization).toBe("Bearer stored-access")
  })

  it.each([
    {},
    { plugins: bearer },
    { headers: { "x-api-key": "key-a", traceparent: "00" } },
    { query: { keyword: "a", max_tokens: 5 }, plugins: inQuery },
    { query: { by: "ttl" }, plugins: bearer },
    { query: { by: "vary" }, plugins: bearer },
  ])("is still a hit (%#)", async (args) => {
    const plugins = [cache({ store: open(), ttl: 60_000 })]
    const { get } = things({ baseUrl: "http://api.test", transport: inMemory(), plugins })
    expect((await get(args)).data).toBe("stored")
  })
})
