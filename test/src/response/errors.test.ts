import { ApiError, HttpError, NetworkError } from "callsheet"
import { apiKeyAuth, basicAuth, bearerAuth } from "callsheet/auth"
import { logger } from "callsheet/logger"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import { inMemory, printed, things, transports } from "../../support/clients.ts"
import { answering, freePort, reply, serve } from "../../support/server.ts"

it("an error is an ApiError that names its call", async () => {
  const { url } = await answering(404, { why: "gone" })
  const { error } = await things({ baseUrl: url }).get({ query: { a: 1 } })
  expect([Error, ApiError, HttpError, NetworkError].map((kind) => error instanceof kind)).toEqual([
    true,
    true,
    true,
    false,
  ])
  expect(JSON.parse(JSON.stringify(error))).toEqual({
    name: "HttpError",
    kind: "http",
    message: "GET /things: the server answered 404 Not Found",
    method: "GET",
    route: "/things",
    url: `${url}/things?a=1`,
    status: 404,
    body: { why: "gone" },
  })
})

it("mapError sees every failure, and the narrowest wins", async () => {
  const options = { transport: inMemory(() => 500), mapError: (error) => error.kind }
  expect((await things(options).get()).error).toBe("http")
  expect((await things(options).get({ query: { a: () => {} } })).error).toBe("validation")
  expect((await things(options, { mapError: async () => "narrow" }).get()).error).toBe("narrow")
})

const thrower = () => {
  throw new Error("boom")
}
it.each([
  ["mapError", { mapError: thrower, validateStatus: () => false }],
  ["validateStatus", { validateStatus: thrower }],
  ["idGenerator", { idGenerator: thrower }],
  ["queryStyle", { queryStyle: thrower }],
  ["a plugin", { plugins: [{ name: "bad", handle: thrower }] }],
  ["onInvalidData", { onInvalidData: thrower }, { data: z.string() }],
  ["dataSource", {}, { dataSource: thrower }],
])("a throw in %s resolves to a plugin error", async (_, options, action) => {
  const { url } = await answering(200, {})
  const { error } = await things({ baseUrl: url, ...options }, action).get({ query: {} })
  expect(error).toMatchObject({ kind: "plugin", cause: { message: "boom" } })
})

it("a call with a malformed argument resolves too", async () => {
  const api = things({ transport: inMemory() })
  const results = await Promise.all(
    [{ plugins: 1 }, { signal: 1 }, { headers: 1 }, null, "a"].map(api.get),
  )
  expect(results.map((result) => typeof result.ok)).toEqual(Array(5).fill("boolean"))
})

const secret = "s3cr3t-T0KEN"
const carriers = {
  bearer: { plugins: [bearerAuth({ token: secret })] },
  basic: { plugins: [basicAuth({ username: "ada", password: secret })] },
  "key header": { plugins: [apiKeyAuth({ apiKey: secret, apiKeyName: "x-odd" })] },
  "key query": { plugins: [apiKeyAuth({ apiKey: secret, apiKeyName: "k", strategy: "query" })] },
  "client header": { headers: { "X-Api-Key": secret } },
  "bad header": { headers: { authorization: `Bearer ${secret}\n.` } },
}

describe.each(transports)("on $name", ({ transport }) => {
  it.each(Object.entries(carriers))("no error or log line shows a %s", async (_, carrier) => {
    const echo = ({ url, headers }) => JSON.stringify({ url, headers })
    const servers = [
      await serve((request, response) => reply(response, 403, echo(request))),
      await serve((request, response) => reply(response, 200, `<${echo(request)}`)),
      await serve(() => {}),
      { url: `http://127.0.0.1:${await freePort()}` },
      { url: "not a url" },
      { url: `http://ada:${secret}@127.0.0.1:${await freePort()}` },
    ]
    for (const { url } of servers) {
      const lines = []
      const api = things({ baseUrl: url, transport, timeout: 100, ...carrier })
      const result = await api.get({ plugins: [logger({ fn: (line) => lines.push(line) })] })
      expect(result.ok).toBe(false)
      const shown = printed(result.error) + printed(result) + lines
      expect(shown).not.toContain(secret)
      expect(shown).not.toContain(btoa(`ada:${secret}`))
    }
  })
})
