import { Readable } from "node:stream"
import { describe, expect, it, vi } from "vitest"
import { things, transports } from "../../support/clients.ts"
import { reply, serve } from "../../support/server.ts"

const bytes = (text) => new TextEncoder().encode(text)
const formOf = ({ body, headers }) => new Response(body, { headers }).formData()

describe.each(transports)("a body on $name", ({ transport }) => {
  async function send(body, action = {}, options = {}) {
    const server = await serve()
    const result = await things({ baseUrl: server.url, transport, ...options }, action).post({
      body,
    })
    return { ...server.last(), result, type: server.last()?.headers["content-type"] }
  }

  it.each([[{ a: "é" }], [[1]], [0], [false], [null]])("sends %j as JSON", async (body) => {
    expect(await send(body)).toMatchObject({ text: JSON.stringify(body), type: "application/json" })
  })

  it.each([
    ["a string", () => "héllo"],
    ["bytes", () => bytes("xxhéllo").subarray(2)],
    ["an ArrayBuffer", () => bytes("héllo").buffer],
    ["a Blob", () => new Blob(["héllo"])],
    ["a web stream", () => new Blob(["héllo"]).stream()],
    ["a Node stream", () => Readable.from([bytes("hé"), bytes("llo")])],
    ["a Node stream of text", () => Readable.from(["hé", "llo"])],
  ])("sends %s as it is", async (_, make) => {
    expect((await send(make())).text).toBe("héllo")
  })

  it("labels a Blob with its own type, and quotes a string when told to", async () => {
    expect((await send(new Blob(["a"], { type: "image/png" }))).type).toBe("image/png")
    expect((await send("a", { bodySource: "json" })).text).toBe('"a"')
  })

  it("sends no Content-Type without a body", async () => {
    const options = { headers: { "Content-Type": "application/json" } }
    expect(await send(undefined, { body: undefined }, options)).toMatchObject({
      text: "",
      type: undefined,
    })
  })

  it("encodes a form with its arrays", async () => {
    const sent = await send({ a: [1, 2], b: "x y", c: null }, { bodySource: "URLSearchParameters" })
    expect(sent).toMatchObject({ text: "a=1&a=2&b=x+y", type: "application/x-www-form-urlencoded" })
  })

  it("keeps files in multipart, under its own boundary", async () => {
    const file = new File(["é"], 'a"b.txt', { type: "text/plain" })
    const options = { headers: { "content-type": "multipart/form-data" } }
    const form = await formOf(
      await send({ files: [file, file], n: 1 }, { bodySource: "FormData" }, options),
    )
    expect(form.getAll("files").map(({ name, type }) => [name, type])).toEqual([
      ['a"b.txt', "text/plain"],
      ['a"b.txt', "text/plain"],
    ])
    expect([await form.get("files").text(), form.get("n")]).toEqual(["é", "1"])
  })

  it("uses a bodySource function and a custom JSON", async () => {
    expect((await send([1, 2], { bodySource: async (rows) => rows.join("\n") })).text).toBe("1\n2")
    const json = { parse: JSON.parse, stringify: (value) => `${value.id}` }
    expect((await send({ id: 2n ** 64n }, {}, { json })).text).toBe("18446744073709551616")
  })

  it.each([
    [{ id: 1n }, {}],
    [{ a: 1 }, { bodySource: "raw" }],
    [{ file: new Blob() }, { bodySource: "URLSearchParameters" }],
  ])("refuses what cannot be encoded (%#)", async (body, action) => {
    const { result, text } = await send(body, action)
    expect(result.error).toMatchObject({ kind: "validation", target: "body" })
    expect(text).toBeUndefined()
  })

  it("never sends a stream twice", async () => {
    const twice = {
      name: "twice",
      handle: (request, next) => next(request).then(() => next(request)),
    }
    const { result, count } = await send(Readable.from(["a"]), { plugins: [twice] })
    expect(result.error.message).toContain("only once")
    expect(count).toBe(1)
  })
})

describe.each(transports)("headers on $name", ({ transport }) => {
  const setting = (headers) => ({
    name: "set",
    handle: (request, next) => next({ ...request, headers: { ...request.headers, ...headers } }),
  })

  it("merge whatever their case and form, and the call wins", async () => {
    const server = await serve()
    const headers = new Headers({ A: "client", B: "client", C: "client", D: "client" })
    const plugins = [setting({ b: "wide", c: "wide", e: "wide" })]
    const api = things(
      { baseUrl: server.url, transport, headers, plugins },
      { plugins: [setting({ C: "narrow", d: "narrow" })] },
    )
    await api.get({
      headers: [
        ["D", "call"],
        ["E", undefined],
        ["n", 1],
      ],
    })
    expect(server.last().headers).toMatchObject({
      a: "client",
      b: "wide",
      c: "narrow",
      d: "call",
      n: "1",
    })
    expect(server.last().headers.e).toBeUndefined()
  })

  it.each([{ a: "x\r\nb: y" }, { a: "日本" }, { "a b": "x" }, { a: {} }])(
    "refuse %j",
    async (headers) => {
      const server = await serve()
      const { error } = await things({ baseUrl: server.url, transport }).get({ headers })
      expect(error).toMatchObject({ kind: "validation", target: "headers" })
      expect(server.requests).toEqual([])
    },
  )
})

it("init reaches fetch untouched, with no field that is not needed", async () => {
  const server = await serve((_, response) => reply(response, 200, {}))
  const fetcher = vi.fn(fetch)
  const next = { revalidate: 1 }
  await things({ baseUrl: server.url, fetcher }).get({ init: { next, cache: "no-store" } })
  const [, init] = fetcher.mock.calls[0]
  expect(Object.keys(init).sort()).toEqual(["cache", "headers", "method", "next", "signal"])
  expect(init.next).toBe(next)
})
