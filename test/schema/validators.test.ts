import { type } from "arktype"
import { createClient, schema } from "callsheet"
import * as v from "valibot"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import { transports } from "../support/clients.ts"
import { answering } from "../support/server.ts"

const validators = {
  zod: {
    User: z.object({ id: z.number(), emails: z.array(z.string()) }),
    Page: z.object({ page: z.number().default(1) }),
    Id: z.object({ id: z.number() }),
    Tenant: z.object({ "x-tenant": z.string() }),
    Envelope: z.object({ result: z.string() }).transform(({ result }) => result),
    Nothing: z.undefined(),
  },
  valibot: {
    User: v.object({ id: v.number(), emails: v.array(v.string()) }),
    Page: v.object({ page: v.optional(v.number(), 1) }),
    Id: v.object({ id: v.number() }),
    Tenant: v.object({ "x-tenant": v.string() }),
    Envelope: v.pipe(
      v.object({ result: v.string() }),
      v.transform(({ result }) => result),
    ),
    Nothing: v.undefined(),
  },
  arktype: {
    User: type({ id: "number", emails: "string[]" }),
    Page: type({ page: "number = 1" }),
    Id: type({ id: "number" }),
    Tenant: type({ "x-tenant": "string" }),
    Envelope: type({ result: "string" }).pipe(({ result }) => result),
    Nothing: type("undefined"),
  },
}
const cases = Object.entries(validators).flatMap(([validator, schemas]) =>
  transports.map((transport) => ({ validator, ...schemas, ...transport })),
)
const ada = { id: 7, emails: ["ada@example.com"] }

describe.each(cases)("$validator on $name", ({ transport, ...schemas }) => {
  const { User, Page, Id, Tenant, Envelope, Nothing } = schemas
  async function setUp(status, body) {
    const server = await answering(status, body)
    const client = createClient({
      baseUrl: server.url,
      transport,
      endpoints: {
        "/users/:id": {
          params: Id,
          get: { query: Page, data: User, errors: { 404: Envelope } },
          put: { headers: Tenant, body: User, data: Envelope },
          delete: { data: Nothing },
        },
      },
    })
    return { server, user: client["/users/:id"] }
  }
  const valid = { params: { id: 7 }, headers: { "x-tenant": "a" }, body: ada }

  it("gives checked data, and sends a schema's defaults", async () => {
    const { server, user } = await setUp(200, ada)
    expect(await user.get({ params: { id: 7 } })).toMatchObject({ ok: true, data: ada })
    expect(server.last().url).toBe("/users/7?page=1")
  })

  it("unwraps an envelope through a transform, and keeps undeclared headers", async () => {
    const { server, user } = await setUp(200, { result: "saved" })
    const result = await user.put({ ...valid, headers: { "x-tenant": "a", "x-other": "b" } })
    expect(result.data).toBe("saved")
    expect(server.last().headers).toMatchObject({ "x-tenant": "a", "x-other": "b" })
  })

  it.each([
    ["params", { id: "seven" }],
    ["headers", {}],
    ["body", { id: 7 }],
  ])("never sends bad %s", async (target, value) => {
    const { server, user } = await setUp(200, {})
    const { error } = await user.put({ ...valid, [target]: value })
    expect(error).toMatchObject({ kind: "validation", target })
    expect(server.requests).toEqual([])
  })

  it("names the place where response data is invalid", async () => {
    const { user } = await setUp(200, { id: 7, emails: ["a", null] })
    const result = await user.get({ params: { id: 7 } })
    expect(result).toMatchObject({ ok: false, status: 200, error: { target: "data" } })
    expect(result.error.message).toContain("GET /users/:id: response data is invalid at emails[1]")
    expect(result.error.issues).toEqual([{ message: expect.any(String), path: ["emails", 1] }])
  })

  it("takes an error body through its schema", async () => {
    const { user } = await setUp(404, { result: "gone" })
    const { error } = await user.get({ params: { id: 7 } })
    expect(error).toMatchObject({ status: 404, body: { result: "gone" }, data: "gone" })
  })

  it("passes an empty body only where the schema takes nothing", async () => {
    const { user } = await setUp(204)
    expect((await user.delete({ params: { id: 7 } })).ok).toBe(true)
    expect((await user.get({ params: { id: 7 } })).error.message).toContain("the body was empty")
  })
})

it("awaits an async schema, which url() refuses", async () => {
  const server = await answering(200, '"pong"')
  const query = z.object({ q: z.string().transform(async (text) => text.toUpperCase()) })
  const data = z.string().refine(async (text) => text === "pong")
  const { ping } = createClient({
    baseUrl: server.url,
    endpoints: { "/ping": { get: { query, data } } },
  })
  expect((await ping.get({ query: { q: "a" } })).data).toBe("pong")
  expect(server.last().url).toBe("/ping?q=A")
  expect(() => ping.get.url({ query: { q: "a" } })).toThrow("async schema")
})

it("schema() transforms without checking, and a throw in it is a plugin error", async () => {
  const { url } = await answering(200, { names: 1 })
  const client = createClient({
    baseUrl: url,
    endpoints: {
      "/a": { get: { data: schema((body) => body.names) } },
      "/b": { get: { data: schema((body) => body.missing.deeper) } },
    },
  })
  expect((await client.a.get()).data).toBe(1)
  expect((await client.b.get()).error).toMatchObject({
    kind: "plugin",
    cause: expect.any(TypeError),
  })
})
