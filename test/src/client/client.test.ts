import { inspect } from "node:util"
import { createClient, defineEndpoints, extendClient, operations, unwrap } from "callsheet"
import { describe, expect, it, vi } from "vitest"
import { z } from "zod"
import { inMemory, marker } from "../../support/clients.ts"
import { answering, serve } from "../../support/server.ts"

const endpoints = defineEndpoints({
  "/users": {
    get: { name: "users.list" },
    "/:id": { get: { name: "users.name" }, delete: { name: "users" } },
  },
  "/then": { get: {} },
})
const make = () => createClient({ endpoints: { "/users": endpoints["/users"] } })

describe("the client", () => {
  it("behaves like a plain object", async () => {
    const client = make()
    expect(await client).toBe(client)
    expect(Object.keys(client)).toEqual(["/users", "/users/:id"])
    expect(["/users" in client, "users" in client, "/nope" in client]).toEqual([true, true, false])
    expect(client["/nope"]).toBeUndefined()
    expect(inspect(make())).toContain("'/users/:id'")
    expect(Object.keys({ ...make() }["/users/:id"])).toEqual(["get", "delete"])
    expect(Object.keys(Object.freeze(make()))).toHaveLength(2)
  })

  it("gives the same function each time, by either name", () => {
    const client = make()
    expect(client.users.get).toBe(client["/users"].get)
  })

  it("can be awaited even with a path named /then", async () => {
    const client = createClient({ endpoints })
    expect(await client).toBe(client)
  })

  it("can be spied on", async () => {
    const client = make()
    vi.spyOn(client["/users"], "get").mockResolvedValue("spied")
    expect(await client.users.get()).toBe("spied")
  })

  it("does no work for an action until it is used", () => {
    const read = vi.fn(() => "counted")
    const plugin = Object.defineProperty(marker([], "counted"), "slot", { get: read })
    const client = createClient({
      endpoints: { "/a": { get: { plugins: [marker([], "a"), plugin] } } },
    })
    expect(read).not.toHaveBeenCalled()
    client.a.get.url()
    expect(read).toHaveBeenCalled()
  })

  it("numbers its requests, or asks idGenerator", async () => {
    const ids = []
    const transport = inMemory(({ id }) => void ids.push(id))
    const client = createClient({ endpoints, transport })
    await client.users.get()
    await client.users.get()
    await extendClient(client, { idGenerator: () => "mine" }).users.get()
    expect(new Set(ids).size).toBe(3)
    expect(ids[2]).toBe("mine")
  })
})

it.each([
  [{ endpoints: { users: {} } }, /endpoints: unknown key "users"; a path starts with "\/"/],
  [{ endpoints: { "/a": { gte: {} } } }, /\/a: unknown key "gte"/],
  [{ endpoints: { "/a": { "/b": { get: { dat: z.any() } } } } }, /GET \/a\/b: unknown key "dat"/],
  [{ endpoints: { "/a": { get: { body: z.any() } } } }, /GET \/a: .*"body"/],
  [{ endpoints: { "/a": { get: { data: {} } } } }, /GET \/a: "data" must be a Standard Schema/],
  [{ endpoints: { "/a": { get: z.any() } } }, /GET \/a: expected an object/],
  [{ endpoints: { "/a": { get: { errors: { "4xx": z.any() } } } } }, /"errors" must be/],
  [{ endpoints: { "/a": { post: { bodySource: "xml" } } } }, /"bodySource" must be json, raw/],
  [{ endpoints: { "/a": { plugins: [() => {}] } } }, /\/a: "plugins" must be/],
  [
    { endpoints: { "/a/b": { get: {} }, "/a": { "/b": { get: {} } } } },
    /GET \/a\/b: defined twice/,
  ],
  [{ endpoints: {}, timeout: -1 }, /"timeout" must be a positive number/],
  [{ endpoints: {}, baseURL: "/" }, /unknown key "baseURL"/],
  [{ endpoints: {}, fetcher: fetch, transport: inMemory() }, /"fetcher" or "transport"/],
  [{}, /endpoints: expected an object/],
])("a mistake in the config throws a TypeError that names it (%#)", (config, message) => {
  expect(() => createClient(config)).toThrow(message)
  expect(() => createClient(config)).toThrow(TypeError)
})

describe("extendClient", () => {
  it("adds headers, plugins and endpoints, and leaves the first client alone", async () => {
    const [first, second] = [await serve(), await serve()]
    const log = []
    const base = createClient({
      baseUrl: first.url,
      headers: { A: "1", B: "1" },
      plugins: [marker(log, "base")],
      endpoints,
    })
    const derived = extendClient(base, {
      baseUrl: second.url,
      headers: { b: "2" },
      plugins: [marker(log, "derived")],
      endpoints: { "/users": { post: {} } },
    })
    await derived.users.post()
    await derived.users.get()
    await base.users.get()
    expect(second.last().headers).toMatchObject({ a: "1", b: "2" })
    expect(first.last().headers).toMatchObject({ a: "1", b: "1" })
    expect(log).toEqual(["base", "derived", "base", "derived", "base"])
    expect(base.users.post).toBeUndefined()
  })

  it("refuses what is not a client", () => {
    expect(() => extendClient({}, {})).toThrow("expected a client")
  })
})

describe("operations", () => {
  it("nests named actions at the dots", () => {
    const client = createClient({ endpoints })
    const { users } = operations(client)
    expect([users, users.list, users.name]).toEqual([
      client["/users/:id"].delete,
      client.users.get,
      client["/users/:id"].get,
    ])
  })

  it("refuses a name that is used twice, and keeps __proto__ a name", () => {
    const named = (a, b) =>
      operations(createClient({ endpoints: { "/a": { get: { name: a }, put: { name: b } } } }))
    expect(() => named("x", "x")).toThrow('"name" x')
    named("__proto__.polluted", "b")
    expect({}.polluted).toBeUndefined()
  })
})

it("unwrap gives the data or throws the error, from a result or a promise", async () => {
  const { url } = await answering(404)
  const { users } = createClient({ baseUrl: url, endpoints })
  await expect(unwrap(users.get())).rejects.toMatchObject({ status: 404 })
  const failed = await users.get()
  expect(() => unwrap(failed)).toThrow(failed.error)
  expect(unwrap({ ok: true, data: 1 })).toBe(1)
})
