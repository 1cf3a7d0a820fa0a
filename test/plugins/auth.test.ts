import { createServer } from "node:http"
import { Readable } from "node:stream"
import {
  apiKeyAuth,
  basicAuth,
  bearerAuth,
  clientCredentials,
  onUnauthorized,
  refreshAuth,
} from "callsheet/auth"
import { retryList } from "callsheet/retry"
import Provider from "oidc-provider"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { z } from "zod"
import { printed, things, transports } from "../support/clients.ts"
import { listen, reply, serve } from "../support/server.ts"
import { eventually } from "../support/time.ts"

describe.each(transports)("on $name", ({ transport }) => {
  async function sentWith(plugins, args = {}) {
    const server = await serve()
    await things({ baseUrl: server.url, transport, plugins }).get(args)
    return server.last()
  }

  it("basicAuth sends UTF-8", async () => {
    const { headers } = await sentWith([basicAuth({ username: "é", password: "日:本" })])
    expect(headers.authorization).toBe(`Basic ${Buffer.from("é:日:本").toString("base64")}`)
  })

  it("apiKeyAuth sends headers or a query", async () => {
    const options = { apiKey: "k&=", appId: "app" }
    expect((await sentWith([apiKeyAuth(options)])).headers).toMatchObject({
      "x-api-key": "k&=",
      "x-app-id": "app",
    })
    const { url } = await sentWith([apiKeyAuth({ ...options, strategy: "query" })], {
      query: { a: 1 },
    })
    expect(url).toBe("/things?a=1&X-API-KEY=k%26%3D&X-APP-ID=app")
  })

  it("the narrowest Authorization wins, and the call's own over all", async () => {
    const wide = [basicAuth({ username: "a", password: "b" })]
    const plugins = [bearerAuth({ token: async () => "narrow" })]
    expect((await sentWith(wide, { plugins })).headers.authorization).toBe("Bearer narrow")
    expect(
      (await sentWith(wide, { headers: { Authorization: "own" } })).headers.authorization,
    ).toBe("own")
    expect((await sentWith(wide, { skip: ["auth"] })).headers.authorization).toBeUndefined()
  })

  /** An API that takes only the token it issued last. */
  async function fetching(options = {}) {
    const state = { issued: 0, valid: "", down: false, gate: undefined }
    const server = await serve(async ({ url, headers }, response) => {
      if (url !== "/token")
        return reply(response, headers.authorization === `Bearer ${state.valid}` ? 200 : 401, {})
      await state.gate
      if (state.down) return reply(response, 500)
      state.valid = `token-${++state.issued}`
      reply(response, 200, { jwt: state.valid })
    })
    const tokenSchema = z.object({ jwt: z.string() })
    const auth = bearerAuth({
      tokenUrl: `${server.url}/token`,
      tokenSchema,
      mapper: ({ jwt }) => jwt,
      ...options,
    })
    const api = things({ baseUrl: server.url, transport, plugins: [auth] })
    const statuses = async (count) =>
      new Set(
        (await Promise.all(Array.from({ length: count }, () => api.get()))).map(
          (one) => one.status,
        ),
      )
    return { state, server, api, statuses }
  }

  it("concurrent calls share one token request, and one more after a 401", async () => {
    const { state, statuses, server } = await fetching({
      credentials: { username: "a", password: "b" },
    })
    expect([await statuses(30), state.issued]).toEqual([new Set([200]), 1])
    expect(server.requests[0].headers.authorization).toBe("Basic YTpi")
    state.valid = "revoked"
    expect([await statuses(30), state.issued]).toEqual([new Set([200]), 2])
  })

  it("replays once only, and never a stream", async () => {
    const { api, server } = await fetching({ mapper: () => "wrong" })
    expect((await api.get()).status).toBe(401)
    expect((await api.post({ body: Readable.from(["a"]) })).status).toBe(401)
    expect(server.requests.filter(({ url }) => url === "/things")).toHaveLength(3)
  })

  it("keeps a token until validator refuses it", async () => {
    const { api, state } = await fetching({ validator: ({ jwt }) => jwt !== "token-1" })
    for (const _ of [1, 2, 3]) await api.get()
    expect(state.issued).toBe(2)
  })

  it("one caller's abort does not cancel the token request", async () => {
    const { api, state, server } = await fetching()
    let open
    state.gate = new Promise((resolve) => {
      open = resolve
    })
    const controller = new AbortController()
    const [first, second] = [api.get({ signal: controller.signal }), api.get()]
    await eventually(() => expect(server.requests).toHaveLength(1))
    controller.abort()
    expect((await first).error.kind).toBe("abort")
    open()
    expect([(await second).ok, state.issued]).toEqual([true, 1])
  })

  it("the call's retry plugin repeats a token request that fails in passing", async () => {
    const { api, state } = await fetching()
    state.down = true
    const onRetry = () => Object.assign(state, { down: false })
    expect((await api.post({ body: {}, plugins: [retryList([0], { onRetry })] })).ok).toBe(true)
  })

  it.each([
    (refreshOn, tokenUrl) => bearerAuth({ tokenUrl, refreshOn }),
    (refreshOn, tokenUrl) =>
      clientCredentials({ tokenUrl, clientId: "a", clientSecret: "b", refreshOn }),
    (refreshOn) => {
      const auth = refreshAuth({ refreshOn, refresh: () => ({ access: "new" }) })
      auth.set({ access: "old" })
      return auth
    },
  ])("refreshOn says which responses are replayed with a new token (%#)", async (make) => {
    const issuer = await serve((_, response) => reply(response, 200, { access_token: "t" }))
    async function sends(refreshOn, status) {
      const server = await serve((_, response) => reply(response, status))
      await things({ baseUrl: server.url, transport, plugins: [make(refreshOn, issuer.url)] }).get()
      return server.requests.length
    }
    const is419 = ({ status }) => status === 419
    expect([
      await sends([403], 403),
      await sends([403], 401),
      await sends(is419, 419),
      await sends(undefined, 403),
    ]).toEqual([2, 1, 2, 1])
  })

  it("does not keep a failed token request", async () => {
    const { api, state } = await fetching()
    state.down = true
    expect((await api.get()).error.message).toMatch(/token request .* was answered 500/)
    state.down = false
    expect((await api.get()).ok).toBe(true)
  })

  it("onUnauthorized hears only of a 401 that no new token cured", async () => {
    const callback = vi.fn()
    const plugins = [onUnauthorized(callback)]
    const { api, state } = await fetching()
    await api.get({ plugins })
    state.valid = "revoked"
    await api.get({ plugins })
    expect(callback).not.toHaveBeenCalled()
    await (await fetching({ mapper: () => "wrong" })).api.get({ plugins })
    expect(callback).toHaveBeenCalledOnce()
  })

  it("skipping the auth stage drops onUnauthorized too", async () => {
    const callback = vi.fn()
    const { url } = await serve((_, response) => reply(response, 401))
    const { get } = things({ baseUrl: url, transport, plugins: [onUnauthorized(callback)] })
    await get({ skip: ["auth"] })
    expect(callback).not.toHaveBeenCalled()
    await get()
    expect(callback).toHaveBeenCalledOnce()
  })

  describe("clientCredentials against oidc-provider", () => {
    const clientSecret = "a secret: with+odd/characters%"
    async function setUp(options = {}) {
      vi.spyOn(console, "warn").mockImplementation(() => {})
      vi.spyOn(console, "info").mockImplementation(() => {})
      const issuer = createServer()
      const { url } = await listen(issuer)
      const client = {
        client_id: "my app",
        client_secret: clientSecret,
        grant_types: ["client_credentials"],
        redirect_uris: [],
        response_types: [],
      }
      const provider = new Provider(url, {
        clients: [
          {
            ...client,
            token_endpoint_auth_method: `client_secret_${options.authMethod ?? "basic"}`,
          },
        ],
        scopes: ["read", "write"],
        features: { clientCredentials: { enabled: true } },
        ttl: { ClientCredentials: 600 },
      })
      issuer.on("request", provider.callback())
      const server = await serve(async ({ headers }, response) => {
        const token = await provider.ClientCredentials.find(headers.authorization.slice(7))
        reply(response, token ? 200 : 401, { scope: token?.scope })
      })
      const auth = clientCredentials({
        tokenUrl: `${url}/token`,
        clientId: "my app",
        clientSecret,
        scope: ["read", "write"],
        ...options,
      })
      const tokens = () => new Set(server.requests.map(({ headers }) => headers.authorization)).size
      return { api: things({ baseUrl: server.url, transport, plugins: [auth] }), tokens }
    }

    it.each(["basic", "post"])(
      "gets one token by %s, and renews it before it expires",
      async (authMethod) => {
        const { api, tokens } = await setUp({ authMethod })
        const burst = () =>
          Promise.all(Array.from({ length: 10 }, async () => (await api.get()).data?.scope))
        expect([await burst(), tokens()]).toEqual([Array(10).fill("read write"), 1])
        vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 580_000 })
        onTestFinished(() => void vi.useRealTimers())
        expect([await burst(), tokens()]).toEqual([Array(10).fill("read write"), 2])
      },
    )

    it("reports the server's error code, and not the secret", async () => {
      const { error } = await (await setUp({ clientSecret: "wrong-secret" })).api.get()
      expect(error.message).toContain("invalid_client")
      expect(printed(error)).not.toContain("wrong-secret")
    })
  })
})

it.each([
  () => basicAuth({ username: "a:b", password: "" }),
  () => apiKeyAuth({ apiKey: undefined }),
  () => bearerAuth({ token: "" }),
  () => clientCredentials({ tokenUrl: "/", clientId: "a" }),
])("a mistake in the options throws at once (%#)", (make) => {
  expect(make).toThrow(TypeError)
})
