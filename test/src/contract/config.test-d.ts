import { createClient, defineEndpoints, type Endpoints, extendClient, operations } from "callsheet"
import { expectTypeOf, it } from "vitest"
import { z } from "zod"

const Text = z.string()

it("refuses a mistake in the tree, at its key", () => {
  // @ts-expect-error a path starts with a slash
  createClient({ endpoints: { "/a": { get: {} }, b: { get: {} } } })
  // @ts-expect-error not a schema
  createClient({ endpoints: { "/a": { get: { data: { id: 1 } } } } })
  // @ts-expect-error no such source
  createClient({ endpoints: { "/a": { get: { dataSource: "xml" } } } })
  // @ts-expect-error no such range
  createClient({ endpoints: { "/a": { get: { errors: { 404: Text, "4xx": Text } } } } })
  // @ts-expect-error no such option
  createClient({ endpoints: {}, baseURL: "/" })
  defineEndpoints({
    "/a": {
      get: {
        data: Text,
        // @ts-expect-error a GET has no body
        body: Text,
      },
    },
  })
  defineEndpoints({
    "/a": {
      "/b": {
        post: {
          data: Text,
          // @ts-expect-error misspelt
          qeury: Text,
        },
      },
    },
  })
  defineEndpoints({
    "/a": {
      get: {},
      // @ts-expect-error misspelt
      psot: {},
    },
  })
})

it("types the parameters of callbacks in the tree", () => {
  const client = createClient({
    validateStatus: (status) => status < 400,
    endpoints: {
      "/a": {
        get: {
          validateStatus(status) {
            expectTypeOf(status).toBeNumber()
            return true
          },
          dataSource: async (response) => response.status,
          mapError: (error) => error.kind === "http" && error.status,
          plugins: [{ name: "inline", stage: "send", handle: (request, next) => next(request) }],
        },
      },
    },
  })
  expectTypeOf<Awaited<ReturnType<typeof client.a.get>>["data"]>().toEqualTypeOf<number | null>()
  expectTypeOf<Awaited<ReturnType<typeof client.a.get>>["error"]>().toEqualTypeOf<
    number | false | undefined
  >()
})

const endpoints = defineEndpoints({
  "/a": { get: { name: "account.get", data: Text }, "/:id": { put: { name: "account.keys.put" } } },
  "/b": { get: { name: "ping" }, post: {} },
})
const client = createClient({ endpoints: { "/v1": endpoints } })

it("mounts a tree from its own file", async () => {
  expectTypeOf((await client["/v1/a"].get()).data).toEqualTypeOf<string | null>()
})

it("extends a client's types", async () => {
  const derived = extendClient(client, {
    endpoints: { "/v1/a": { get: { data: z.number() } }, "/c": { get: {} } },
  })
  expectTypeOf((await derived["/v1/a"].get()).data).toEqualTypeOf<number | null>()
  expectTypeOf(derived.c.get).toBeCallableWith()
  expectTypeOf(extendClient(derived, { timeout: 1 })["/v1/a/:id"].put).toEqualTypeOf(
    client["/v1/a/:id"].put,
  )
  expectTypeOf(
    (await extendClient(client, { mapError: () => 1 })["/v1/b"].get()).error,
  ).toEqualTypeOf<number | undefined>()
  // @ts-expect-error the first client is left alone
  client.c
})

it("nests operations by name", () => {
  const ops = operations(client)
  expectTypeOf(ops.account.get).toEqualTypeOf(client["/v1/a"].get)
  expectTypeOf(ops.account.keys.put).toEqualTypeOf(client["/v1/a/:id"].put)
  expectTypeOf<keyof typeof ops>().toEqualTypeOf<"account" | "ping">()
})

it("takes a tree whose paths are not known, and one that is empty", () => {
  const wide: Endpoints = endpoints
  expectTypeOf(createClient({ endpoints: wide })["/a"]).not.toBeNever()
  const empty = createClient({ endpoints: {} })
  expectTypeOf(extendClient(empty, { endpoints }).b.get).toBeCallableWith()
})

it("unites the methods of a path that is written in two places", () => {
  const twice = createClient({ endpoints: { "/a/b": { get: {} }, "/a/": { "/b": { put: {} } } } })
  expectTypeOf<keyof (typeof twice)["/a/b"]>().toEqualTypeOf<"get" | "put">()
})

it("takes a tree that is a type parameter, and refuses a mistake in one that is a variable", () => {
  const make = <const Tree extends Endpoints>(endpoints: Tree) => createClient({ endpoints })
  expectTypeOf(make({ "/a": { get: { data: Text } } }).a.get).toEqualTypeOf(client["/v1/a"].get)
  const misspelt = { "/a": { get: { name: "a", dta: Text } } }
  // @ts-expect-error no such key
  createClient({ endpoints: misspelt })
})
