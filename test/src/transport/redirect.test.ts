import { Readable } from "node:stream"
import { apiKeyAuth, bearerAuth } from "callsheet/auth"
import { describe, expect, it } from "vitest"
import { things, transports } from "../../support/clients.ts"
import { answering, reply, serve } from "../../support/server.ts"

const key = apiKeyAuth({ apiKey: "secret-key", apiKeyName: "x-odd" })
const cases = transports.flatMap((one) => [
  { ...one, guarded: "without", plugins: [] },
  { ...one, guarded: "with", plugins: [key] },
])
const moving = (status) =>
  serve(({ url }, response) =>
    url === "/moved"
      ? reply(response, 200, {})
      : reply(response, status, "", { location: "moved" }),
  )

describe.each(cases)("redirects on $name $guarded a key", ({ transport, plugins }) => {
  const api = ({ url }) => things({ baseUrl: url, transport, plugins })

  it.each([
    [301, "post", "GET"],
    [302, "put", "PUT"],
    [303, "put", "GET"],
    [307, "post", "POST"],
    [308, "post", "POST"],
  ])("a %i turns %s into %s", async (status, method, expected) => {
    const server = await moving(status)
    const result = await api(server)[method]({ body: [1] })
    const { headers, text } = server.last()
    expect([result.raw.url, server.last().method]).toEqual([`${server.url}/moved`, expected])
    expect([text, headers["content-type"]]).toEqual(
      expected === "GET" ? ["", undefined] : ["[1]", "application/json"],
    )
    expect(headers["x-odd"]).toBe(server.requests[0].headers["x-odd"])
  })

  it("a loop ends", async () => {
    const server = await answering(302, "", { location: "/again" })
    expect((await api(server).get()).error.kind).toBe("network")
    expect(server.requests).toHaveLength(21)
  })

  it("init.redirect is honoured", async () => {
    const { get } = api(await moving(302))
    expect((await get({ init: { redirect: "manual" } })).status).toBe(302)
    expect((await get({ init: { redirect: "error" } })).error.kind).toBe("network")
  })

  it("a stream is not sent again", async () => {
    const server = await moving(307)
    expect((await api(server).post({ body: Readable.from(["a"]) })).error.kind).toBe("network")
    expect(server.requests).toHaveLength(1)
  })
})

describe.each(transports)("on $name", ({ transport }) => {
  it.each([
    { plugins: [key] },
    { plugins: [bearerAuth({ token: "secret-key" })] },
    { plugins: [apiKeyAuth({ apiKey: "secret-key", strategy: "query" })] },
    { headers: { cookie: "id=secret-key", "x-api-key": "secret-key" } },
  ])("no credential follows a redirect to another origin (%#)", async (options) => {
    const other = await serve()
    const first = await serve(({ url }, response) =>
      reply(response, 307, "", { location: other.url + url }),
    )
    const result = await things({ baseUrl: first.url, transport, ...options }).get({
      headers: { a: "kept" },
    })
    expect([result.ok, other.last().headers.a]).toEqual([true, "kept"])
    expect(JSON.stringify(first.requests)).toContain("secret-key")
    expect(JSON.stringify(other.requests)).not.toContain("secret-key")
  })
})
