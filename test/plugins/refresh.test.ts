import { createClient, schema, unwrap } from "callsheet"
import { refreshAuth } from "callsheet/auth"
import { concurrencyLimit } from "callsheet/throttle"
import Keyv from "keyv"
import { describe, expect, it, vi } from "vitest"
import { transports } from "../support/clients.ts"
import { reply, serve } from "../support/server.ts"

const key = "callsheet:tokens"

describe.each(transports)("refreshAuth on $name", ({ transport }) => {
  /** A server that rotates refresh tokens, and a client whose `refresh` calls the same client. */
  async function setUp({ store = new Map(), before = async () => {} } = {}) {
    const state = { generation: 1, mode: "up", refreshes: 0 }
    const server = await serve(({ url, headers, text }, response) => {
      if (url === "/me")
        return reply(
          response,
          headers.authorization === `Bearer access-${state.generation}` ? 200 : 401,
        )
      state.refreshes++
      if (state.mode === "down") return response.socket.destroy()
      if (state.mode === "refusing" || text !== `refresh-${state.generation}`)
        return reply(response, 401)
      state.generation++
      reply(response, 200, {
        access: `access-${state.generation}`,
        refresh: `refresh-${state.generation}`,
      })
    })
    const onExpired = vi.fn()
    const refresh = async (body) => {
      await before(auth)
      return unwrap(client.refresh.post({ body }))
    }
    const auth = refreshAuth({ store, onExpired, refresh })
    const endpoints = {
      "/me": { get: {} },
      "/refresh": { post: { body: schema(), data: schema() } },
    }
    const client = createClient({
      baseUrl: server.url,
      transport,
      plugins: [auth, concurrencyLimit(1)],
      endpoints,
    })
    await auth.set({ access: "expired", refresh: "refresh-1" })
    const burst = () => Promise.all(Array.from({ length: 10 }, () => client.me.get()))
    return { state, server, store, auth, client, onExpired, burst }
  }

  it.each([new Map(), new Keyv()])(
    "refreshes once for all callers, through the same client (%#)",
    async (store) => {
      const { burst, state } = await setUp({ store })
      expect((await burst()).map(({ ok }) => ok)).toEqual(Array(10).fill(true))
      expect(state.refreshes).toBe(1)
      expect(await store.get(key)).toBe('{"version":1,"access":"access-2","refresh":"refresh-2"}')
    },
  )

  it("a refusal clears the tokens and calls onExpired once", async () => {
    const { burst, state, store, onExpired } = await setUp()
    state.mode = "refusing"
    expect((await burst()).map(({ status }) => status)).toEqual(Array(10).fill(401))
    await burst()
    expect([store.size, onExpired.mock.calls.length, state.refreshes]).toEqual([0, 1, 1])
  })

  it("a network failure keeps the tokens", async () => {
    const { client, state, onExpired } = await setUp()
    state.mode = "down"
    expect((await client.me.get()).error.kind).toBe("network")
    state.mode = "up"
    expect((await client.me.get()).ok).toBe(true)
    expect(onExpired).not.toHaveBeenCalled()
  })

  it("a sign-out during a refresh stays signed out", async () => {
    const { client, store, state } = await setUp({ before: (auth) => auth.clear() })
    expect([(await client.me.get()).status, state.refreshes, store.size]).toEqual([401, 1, 0])
  })

  it.each([
    ['{"version":1,"access":"stored","refresh":"r"}', "Bearer stored"],
    ['{"version":2,"access":"stored"}', undefined],
    ['{"version":1,"access":7}', undefined],
    ["{corrupt", undefined],
    ["null", undefined],
  ])("reads the stored value %s", async (value, expected) => {
    const { client, store, server } = await setUp()
    store.set(key, value)
    expect((await client.me.get()).status).toBe(401)
    expect(server.requests[0].headers.authorization).toBe(expected)
  })
})
