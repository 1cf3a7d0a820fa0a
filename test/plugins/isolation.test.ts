import { createClient, extendClient, schema } from "callsheet"
import {
  apiKeyAuth,
  basicAuth,
  bearerAuth,
  clientCredentials,
  onUnauthorized,
  refreshAuth,
} from "callsheet/auth"
import { cache } from "callsheet/cache"
import { dedupe } from "callsheet/dedupe"
import { defaultInit } from "callsheet/init"
import { queryOptions } from "callsheet/tanstack"
import { undiciTransport } from "callsheet/undici"
import fc from "fast-check"
import * as undici7 from "undici"
import * as undici6 from "undici6"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { inMemory, things, transports } from "../support/clients.ts"
import { node } from "../support/programs.ts"
import { answering, reply, serve } from "../support/server.ts"
import { eventually } from "../support/time.ts"

const fresh = { "cache-control": "private, max-age=60" }
const endpoints = { "/things": { get: { query: schema(), data: schema() } } }
const setting = (stage, headers) => ({
  name: "set",
  stage,
  handle: (request, next) => next({ ...request, headers: { ...request.headers, ...headers } }),
})

/** The ways in which a derived client or a call can say who is asking. */
const ways = [
  (who) => [{ headers: { "x-tenant-id": who } }],
  (who) => [{ plugins: [defaultInit({ headers: { org: who } })] }],
  (who) => [{ plugins: [defaultInit({ query: { org: who } })] }],
  (who) => [{ plugins: [bearerAuth({ token: who })] }],
  (who) => [{ plugins: [basicAuth({ username: who, password: "" })] }],
  (who) => [{ plugins: [apiKeyAuth({ apiKey: who, apiKeyName: "k", strategy: "query" })] }],
  ...["share", "retry", "limit", "send"].map((stage) => (who) => [
    { plugins: [setting(stage, { late: who })] },
  ]),
  (who) => [{}, { headers: { cookie: who } }],
  (who) => [{}, { init: { headers: { "accept-language": who } } }],
  (who) => [{}, { query: { token: who } }],
  () => [{}],
]

describe.each(transports)("on $name", ({ transport }) => {
  it("no caller gets another's response through cache, dedupe and auth", async () => {
    const server = await serve(({ url, headers }, response) =>
      reply(response, 200, { url, headers }, fresh),
    )
    const bare = createClient({ baseUrl: server.url, transport, endpoints })
    const ask = async (client, [way, who]) => {
      const [extension, args] = ways[way](who)
      return (await extendClient(client, extension).things.get(args)).data
    }
    const caller = fc.tuple(fc.nat(ways.length - 1), fc.constantFrom("alice", "bobby"))
    const truths = new Map()
    let [calls, sent] = [0, 0]
    const property = fc.asyncProperty(
      fc.array(caller, { minLength: 6 }),
      fc.boolean(),
      async (callers, flip) => {
        for (const one of callers)
          if (!truths.has(`${one}`)) truths.set(`${one}`, await ask(bare, one))
        const shared = extendClient(bare, {
          plugins: flip ? [cache(), dedupe()] : [dedupe(), cache()],
        })
        sent -= server.requests.length
        for (const _ of ["together", "from the cache"]) {
          const answers = await Promise.all(callers.map((one) => ask(shared, one)))
          expect(answers).toEqual(callers.map((one) => truths.get(`${one}`)))
          calls += callers.length
        }
        sent += server.requests.length
      },
    )
    await fc.assert(property, { seed: 10, numRuns: 30 })
    expect(sent).toBeLessThan(0.8 * calls)
  })

  it("the cache leaves out tracing headers and ignoreHeaders, unless Vary names them", async () => {
    async function requestsWith(vary) {
      const server = await answering(200, {}, { ...fresh, vary })
      const { get } = things({
        baseUrl: server.url,
        transport,
        plugins: [cache({ ignoreHeaders: ["X-Trace"] })],
      })
      for (const n of [1, 2]) await get({ headers: { traceparent: n, "x-trace": n } })
      return server.requests.length
    }
    expect([await requestsWith("accept"), await requestsWith("x-trace")]).toEqual([1, 2])
  })

  it("a hit has the headers of the miss, but no cookie", async () => {
    const server = await answering(
      200,
      {},
      { ...fresh, "x-next-token": "page-2", "set-cookie": "a=1" },
    )
    const { get } = things({ baseUrl: server.url, transport, plugins: [cache()] })
    const [miss, hit] = [await get(), await get()].map(({ headers }) => Object.fromEntries(headers))
    expect(hit).toEqual({ ...miss, age: expect.any(String), "set-cookie": undefined })
  })

  describe.each([
    ["a Pool", (url) => new undici7.Pool(url)],
    ["a Client of undici 6", (url) => new undici6.Client(url)],
    ["a BalancedPool", (url) => new undici7.BalancedPool([url])],
    [
      "a composed Pool",
      (url) => new undici7.Pool(url).compose((dispatch) => (a, b) => dispatch(a, b)),
    ],
    ...(transport
      ? [
          ["a Pool in a RetryAgent", (url) => new undici7.RetryAgent(new undici7.Pool(url))],
          [
            "a composed Pool of undici 6",
            (url) => new undici6.Pool(url).compose((dispatch) => (a, b) => dispatch(a, b)),
          ],
        ]
      : []),
  ])("with %s", (_, make) => {
    it("a token request, a url and a redirect each go to their own origin", async () => {
      const other = await answering(200, { access_token: "token" })
      const api = await serve(({ url }, response) =>
        url.includes("away")
          ? reply(response, 302, "", { location: other.url })
          : reply(response, 200, {}),
      )
      const dispatcher = make(api.url)
      const auth = clientCredentials({ tokenUrl: other.url, clientId: "a", clientSecret: "secret" })
      const { get } = things(
        transport
          ? { baseUrl: api.url, transport: undiciTransport({ dispatcher }), plugins: [auth] }
          : { baseUrl: api.url, plugins: [auth, defaultInit({ dispatcher })] },
      )
      for (const args of [{}, { url: other.url }, { query: { away: 1 } }])
        expect((await get(args)).error).toBeUndefined()
      expect([api, other].map(({ requests }) => requests.map(({ method }) => method))).toEqual([
        ["GET", "GET"],
        ["POST", "GET", "GET"],
      ])
    })
  })

  it("a token request takes the caller's dispatcher, and keeps Accept beside other headers", async () => {
    const [issuer, api] = [await answering(200, { access_token: "token" }), await serve()]
    const origins = []
    const dispatcher = new undici7.RetryAgent(
      new undici7.Agent().compose((dispatch) => (options, handler) => {
        if (options.origin) origins.push(`${options.origin}`)
        return dispatch(options, handler)
      }),
    )
    const auth = clientCredentials({
      tokenUrl: issuer.url,
      clientId: "a",
      clientSecret: "b",
      init: { headers: { a: "1" } },
    })
    await things({
      baseUrl: api.url,
      transport,
      plugins: [auth, defaultInit({ dispatcher })],
    }).get()
    expect(origins).toEqual([issuer.url, api.url])
    expect(issuer.last().headers).toMatchObject({ a: "1", accept: "application/json" })
  })

  it("url replaces base, path and query, and takes no credential to another origin", async () => {
    const [api, other] = [await serve(), await answering(401)]
    const callback = vi.fn()
    const client = createClient({
      baseUrl: `${api.url}/v1?base=1`,
      transport,
      headers: { "x-api-key": "secret", plain: "kept" },
      plugins: [
        bearerAuth({ token: "secret" }),
        onUnauthorized(callback),
        defaultInit({ headers: { cookie: "secret" }, query: { v: 2 } }),
      ],
      endpoints: { "/users/:id": { get: {} } },
    })
    const { get } = client["/users/:id"]
    for (const url of ["next?a=1", "/root", new URL(`${api.url}/whole#part`)]) await get({ url })
    expect(api.requests.map(({ url }) => url)).toEqual(["/v1/next?a=1", "/root", "/whole"])
    expect(api.last().headers.authorization).toBe("Bearer secret")
    for (const url of [`${other.url}/a?X-Amz-Signature=1`, other.url.slice("http:".length)])
      await get({ url, headers: { "x-token": "own" } })
    expect(other.requests[0]).toMatchObject({
      url: "/a?X-Amz-Signature=1",
      headers: { plain: "kept", "x-token": "own" },
    })
    expect([
      other.requests.length,
      JSON.stringify(other.requests).includes("secret"),
      callback.mock.calls,
    ]).toEqual([2, false, []])
    for (const url of ["", "data:,1", "http://"])
      expect((await get({ url })).error.kind).toBe("validation")
  })

  it.each([
    ["another user signs in", (auth) => auth.set({ access: "bobby", refresh: "b" }), ["alice"]],
    [
      "another user signs in in another tab",
      (_, tab) => tab.auth.set({ access: "bobby", refresh: "b" }),
      ["alice"],
    ],
    ["another tab refreshes", (_, tab) => tab.api.get(), ["alice", "renewed"]],
  ])(
    "a POST in flight while %s is replayed only under its own refreshed tokens",
    async (_, meanwhile, expected) => {
      const items = new Map()
      const server = await serve(async ({ method, headers, count }, response) => {
        if (count === 1) await meanwhile(own.auth, other)
        reply(response, headers.authorization === "Bearer alice" ? 401 : 200, method)
      })
      const [own, other] = [1, 2].map(() => {
        const store = {
          get: (key) => items.get(key),
          set: (key, value) => items.set(key, value),
          delete() {},
        }
        const auth = refreshAuth({ store, refresh: () => ({ access: "renewed", refresh: "r2" }) })
        return { auth, api: things({ baseUrl: server.url, transport, plugins: [auth] }) }
      })
      await own.auth.set({ access: "alice", refresh: "r1" })
      await own.api.post({ body: {} })
      const posts = server.requests.filter(({ method }) => method === "POST")
      expect(posts.map(({ headers }) => headers.authorization.slice(7))).toEqual(expected)
    },
  )
})

it("the cache keeps apart clients whose fetchers add cookies", async () => {
  const server = await serve(({ headers }, response) =>
    reply(response, 200, [headers.cookie], fresh),
  )
  const base = createClient({ baseUrl: server.url, plugins: [cache()], endpoints })
  const as = async (cookie) => {
    const fetcher = (url, init) => fetch(url, { ...init, headers: { cookie } })
    return (await extendClient(base, { fetcher }).things.get()).data[0]
  }
  expect([await as("alice"), await as("bobby")]).toEqual(["alice", "bobby"])
})

it("only plugins that share a store wait for each other's refresh", async () => {
  const held = new Set()
  const request = async (name, ...rest) => {
    expect(held.has(name)).toBe(false)
    held.add(name)
    return rest
      .at(-1)({})
      .finally(() => held.delete(name))
  }
  vi.stubGlobal("navigator", { locks: { request } })
  onTestFinished(() => void vi.unstubAllGlobals())
  const transport = inMemory(({ headers }) => (headers.authorization === "Bearer new" ? 200 : 401))
  let started = 0
  // No refresh ends until all have begun.
  const refresh = async () => {
    started++
    await eventually(() => expect(started).toBe(20))
    return { access: "new" }
  }
  const calls = Array.from({ length: 20 }, async (_, n) => {
    const items = new Map()
    const store =
      n % 2
        ? items
        : { get: (key) => items.get(key), set: (key, value) => items.set(key, value), delete() {} }
    const auth = refreshAuth({ store, refresh })
    await auth.set({ access: n % 2 ? "old" : `old-${n}` })
    return (await things({ transport, plugins: [auth] }).get()).status
  })
  expect(await Promise.all(calls)).toEqual(Array(20).fill(200))
})

it("an unscoped query key differs between processes", async () => {
  const program = `import { createClient } from "callsheet"
    import { queryOptions } from "callsheet/tanstack"
    console.log(JSON.stringify(queryOptions(createClient({ endpoints: { "/a": { get: {} } } }).a.get).queryKey))`
  const [one, two] = await Promise.all(
    [1, 2].map(() => node(["--input-type=module", "-e", program])),
  )
  expect(one.stdout).toContain('"/a"')
  expect(one.stdout).not.toBe(two.stdout)
})

it("a query key tells apart a call's url, init and auth plugin, and shows none", () => {
  const { get } = things({})
  const keys = (who) =>
    [
      { url: `/${who}` },
      { init: { headers: { a: who } } },
      { plugins: [bearerAuth({ token: who })] },
    ].map((args) => JSON.stringify(queryOptions(get, args).queryKey))
  expect(keys("alice")).toEqual(keys("alice"))
  expect(new Set([...keys("alice"), ...keys("bobby")]).size).toBe(6)
  expect(keys("alice").join()).not.toContain("alice")
})
