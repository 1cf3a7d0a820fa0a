import { createClient, schema, unwrap } from "callsheet"
import { apiKeyAuth, basicAuth, bearerAuth } from "callsheet/auth"
import { describe, expect, it } from "vitest"
import { transports } from "../support/clients.ts"
import { freePort } from "../support/server.ts"
import { start } from "./support/services.ts"

const echo = { query: schema(), data: schema() }
const write = { ...echo, body: schema() }
const endpoints = {
  "/{+path}": {
    get: echo,
    head: {},
    options: {},
    post: write,
    put: write,
    patch: write,
    delete: write,
  },
  "/post": { post: { ...write, bodySource: "URLSearchParameters" } },
  "/put": { put: { ...write, bodySource: "FormData" } },
}

describe.each(transports)("httpbin on $name", ({ transport }) => {
  async function setUp() {
    const port = await freePort()
    const args = `-m httpbin.core --host 127.0.0.1 --port ${port}`.split(" ")
    const { url } = await start("/usr/bin/python3", args, port, "python3-httpbin")
    const client = createClient({ baseUrl: url, transport, endpoints })
    const call = (method, path, args = {}) =>
      client["/{+path}"][method]({ params: { path }, ...args })
    return { url, client, call, get: (path, args) => unwrap(call("get", path, args)) }
  }

  it("methods", async () => {
    const { call, get } = await setUp()
    expect((await get("get", { query: { a: ["é &", 2] } })).args).toEqual({ a: ["é &", "2"] })
    for (const method of ["post", "put", "patch", "delete"]) {
      const { data } = await call(method, "anything", { body: { a: "é" } })
      expect(data).toMatchObject({ method: method.toUpperCase(), json: { a: "é" } })
    }
    expect((await call("head", "get")).status).toBe(200)
    expect((await call("options", "get")).headers.get("allow")).toContain("GET")
    expect((await call("get", "status/418")).error).toMatchObject({ kind: "http", status: 418 })
  })

  it("forms and files", async () => {
    const { client } = await setUp()
    expect((await client.post.post({ body: { a: [1, "é +"] } })).data.form).toEqual({
      a: ["1", "é +"],
    })
    const { data } = await client.put.put({
      body: { name: "é", file: new File(["content"], "a.txt") },
    })
    expect(data).toMatchObject({ form: { name: "é" }, files: { file: "content" } })
  })

  it("auth", async () => {
    const { call, get } = await setUp()
    const as = (password) =>
      call("get", "basic-auth/ada/pässword", {
        plugins: [basicAuth({ username: "ada", password })],
      })
    expect([(await as("pässword")).status, (await as("wrong")).status]).toEqual([200, 401])
    expect((await get("bearer", { plugins: [bearerAuth({ token: "t0ken" })] })).token).toBe("t0ken")
    expect(
      (await get("headers", { plugins: [apiKeyAuth({ apiKey: "k" })] })).headers["X-Api-Key"],
    ).toBe("k")
  })

  it("compression and redirects", async () => {
    const { call, get, url } = await setUp()
    const decoded = [
      (await get("gzip")).gzipped,
      (await get("deflate")).deflated,
      (await get("brotli")).brotli,
    ]
    expect(decoded).toEqual([true, true, true])
    expect((await call("get", "redirect/3")).raw.url).toBe(`${url}/get`)
    const via = async (status_code) =>
      (await call("post", "redirect-to", { query: { url: "/anything", status_code }, body: [1] }))
        .data
    expect([await via(307), await via(303)]).toMatchObject([
      { method: "POST", json: [1] },
      { method: "GET", json: null },
    ])
  })
})
