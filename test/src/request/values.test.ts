import { createReadStream } from "node:fs"
import { Readable } from "node:stream"
import { runInNewContext } from "node:vm"
import { schema } from "callsheet"
import { defaultInit } from "callsheet/init"
import fc from "fast-check"
import OldFormData from "form-data"
import * as undici from "undici"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { z } from "zod"
import { inMemory, things, transports } from "../../support/clients.ts"
import { answering, serve } from "../../support/server.ts"

const ForeignPromise = runInNewContext("Promise")
const formOf = ({ body, headers }) => new Response(body, { headers }).formData()
const foreignFile = (text) => ({
  name: "a.txt",
  size: text.length,
  type: "text/plain",
  arrayBuffer: async () => new TextEncoder().encode(text).buffer,
})
const schemaOf = (validate) => ({ "~standard": { version: 1, vendor: "test", validate } })
const multipart = { bodySource: "FormData" }

describe.each([...transports, { name: "undici.fetch", fetcher: undici.fetch }])(
  "on $name",
  ({ name: _, ...way }) => {
    async function send(args, action = {}, options = {}) {
      const server = await serve()
      const result = await things({ baseUrl: server.url, ...way, ...options }, action).post(args)
      return { ...server.last(), result, error: result.error }
    }

    it("awaits any thenable", async () => {
      const { url } = await answering(200, "1")
      const get = (action) => things({ baseUrl: url, ...way }, action).get()
      const refusing = schemaOf(() => ForeignPromise.resolve({ issues: [{ message: "no" }] }))
      const dataSource = (response) => ForeignPromise.resolve(response.blob())
      expect((await get({ data: undefined, dataSource })).data).toBeInstanceOf(Blob)
      expect((await get({ data: refusing })).error.target).toBe("data")
      expect((await get({ query: refusing })).error.target).toBe("query")
    })

    it.each([
      ["a Buffer", Buffer.from("xhé").subarray(1)],
      ["another realm's ArrayBuffer", runInNewContext("Uint8Array.of(104, 195, 169).buffer")],
      ["another library's file", foreignFile("hé")],
    ])("sends %s as a file part, and as a whole body", async (_, file) => {
      const form = await formOf(await send({ body: { file, list: [file] } }, multipart))
      expect([await form.get("file").text(), await form.get("list").text()]).toEqual(["hé", "hé"])
      expect((await send({ body: file })).text).toBe("hé")
    })

    it("sends another package's FormData, and refuses one that cannot be read", async () => {
      const [body, old] = [new undici.FormData(), new OldFormData()]
      for (const form of [body, old]) form.append("a", "1")
      expect([...(await formOf(await send({ body })))]).toEqual([["a", "1"]])
      for (const action of [{}, multipart])
        expect((await send({ body: old }, action)).error.target).toBe("body")
    })

    it("sends an object as the form that its Content-Type names, whoever set that", async () => {
      const headers = { "Content-Type": "application/x-www-form-urlencoded" }
      const body = { a: [1, 2] }
      expect((await send({ body, headers })).text).toBe("a=1&a=2")
      expect((await send({ body }, {}, { headers })).text).toBe("a=1&a=2")
      expect((await send({ body }, { plugins: [defaultInit({ headers })] })).text).toBe("a=1&a=2")
      const sent = await send({ body, headers: { "content-type": "multipart/form-data" } })
      expect((await formOf(sent)).getAll("a")).toEqual(["1", "2"])
    })

    it.each([
      [
        "brackets",
        [
          ["a[]", "1"],
          ["a[]", "2"],
        ],
      ],
      ["space", [["a", "1 2"]]],
      [{ a: "comma" }, [["a", "1,2"]]],
      [({ a }) => `n=${a.length}`, [["n", "2"]]],
    ])("writes a form's arrays in formStyle %j", async (formStyle, expected) => {
      for (const bodySource of ["FormData", "URLSearchParameters"]) {
        const sent = await send({ body: { a: [1, 2] } }, { bodySource }, { formStyle })
        expect([...(await formOf(sent))]).toEqual(expected)
      }
    })

    it("honours the headers and the signal of init", async () => {
      const sent = await send({
        headers: { a: "own" },
        init: { headers: { A: "init", b: "init" } },
      })
      expect(sent.headers).toMatchObject({ a: "own", b: "init" })
      const init = { signal: AbortSignal.abort() }
      for (const args of [
        { init },
        { init, signal: new AbortController().signal },
        { plugins: [defaultInit(init)] },
      ])
        expect(await send(args)).toMatchObject({ error: { kind: "abort" } })
      expect((await send({ init: { body: "lost" } })).error.message).toContain('"init" cannot')
    })

    it.each(["5", "500"])("sends the true length in place of a forwarded %s", async (length) => {
      const headers = { "Content-Length": length, "Transfer-Encoding": "chunked" }
      const sent = await send({ body: "0123456789", headers })
      expect([sent.text, sent.headers["content-length"]]).toEqual(["0123456789", "10"])
    })

    it("takes a required header from the client or a plugin", async () => {
      const action = {
        headers: z.object({ "X-Tenant": z.string(), n: z.number(), d: z.string().default("d") }),
      }
      const headers = { "x-tenant": "007", n: 2 }
      for (const options of [{ headers }, { plugins: [defaultInit({ headers })] }])
        expect((await send({}, action, options)).headers).toMatchObject({
          "x-tenant": "007",
          n: "2",
          d: "d",
        })
      const refused = await send({ headers: { n: 1 } }, action)
      expect([refused.error.issues[0].path, refused.count]).toEqual([["X-Tenant"], undefined])
    })

    it("gives an error for a missing file, wherever its stream stands", async () => {
      const missing = () => createReadStream("./missing")
      const slow = {
        body: schemaOf((value) => new Promise((resolve) => setTimeout(resolve, 50, { value }))),
      }
      expect((await send({ body: missing() })).error.message).toContain("ENOENT")
      expect((await send({ body: missing() }, slow)).error.message).toContain("ENOENT")
      for (const action of [multipart, { ...slow, ...multipart }])
        expect((await send({ body: { file: missing() } }, action)).error.issues[0].path).toEqual([
          "file",
        ])
    })

    it("closes a stream that is never sent, and does not send it later as an empty one", async () => {
      const cancel = vi.fn()
      const [node, web] = [Readable.from(["a"]), new ReadableStream({ cancel })]
      for (const body of [node, web]) await send({ body, signal: AbortSignal.abort() })
      expect([node.destroyed, cancel.mock.calls.length]).toEqual([true, 1])
      expect((await send({ body: web })).error.message).toContain("only once")
    })
  },
)

it("appends React Native's file whole", async () => {
  onTestFinished(() => void vi.unstubAllGlobals())
  vi.stubGlobal(
    "FormData",
    class {
      parts = []
      append = (...part) => this.parts.push(part)
      getParts = () => this.parts
    },
  )
  const [photo, seen] = [{ uri: "file:///a.jpg", name: "a.jpg", type: "image/jpeg" }, vi.fn()]
  await things({ transport: inMemory(seen) }, multipart).post({ body: { photo } })
  expect(seen.mock.calls[0][0].body.parts).toEqual([["photo", photo]])
})

const cyclic = { a: {} }
cyclic.a.b = cyclic

it.each([
  [{ tags: new Set(["a"]) }, "tags: Set cannot be sent in JSON; give an array"],
  [{ a: [0, { b: new Blob() }] }, 'a[1].b: Blob cannot be sent in JSON; use bodySource "FormData"'],
  [{ a: Number.NaN }, "a: NaN cannot"],
  [{ a: 1n }, "a: "],
  [{ a: new Date(Number.NaN) }, "a: Invalid time"],
  [cyclic, "a.b: it contains itself"],
])("refuses a value that JSON would lose, with its place (%#)", async (body, message) => {
  const { error } = await things({ transport: inMemory() }).post({ body })
  expect(error.message).toContain(`request body is invalid at ${message}`)
})

it("leaves to a custom JSON the values that it can write, and only those", async () => {
  const stringify = (value) =>
    JSON.stringify(value, (_, item) => (item instanceof Set ? [...item] : item))
  const { post } = things({ transport: inMemory(), json: { parse: JSON.parse, stringify } })
  expect((await post({ body: { a: new Set([1]) } })).ok).toBe(true)
  expect((await post({ body: { a: new Map([[1, 1]]) } })).error.issues[0].path).toEqual(["a"])
})

class Fields {
  constructor(text) {
    this.field = text
  }
}
class Hidden {
  #text
  constructor(text) {
    this.#text = text
  }
  get text() {
    return this.#text
  }
}
const realm = (code) => runInNewContext(`(text) => ${code}`)
/** Each holds a text in its own way. */
const holders = [
  String,
  String,
  (text) => new Fields(text),
  (text) => new Hidden(text),
  (text) => ({ toJSON: () => text }),
  (text) => Buffer.from(text),
  (text) => new TextEncoder().encode(text).buffer,
  (text) => new File([text], "a"),
  foreignFile,
  (text) => Readable.from([text]),
  (text) => new Blob([text]).stream(),
  (text) => new URL(`http://a/${text}`),
  (text) => new URLSearchParams({ text }),
  (text) => new Headers({ text }),
  (text) => new Error(text),
  (text) => new RegExp(text),
  (text) => Promise.resolve(text),
  (text) => () => text,
  (text) => Symbol(text),
  (text) => [text].values(),
  ...["({ text })", "[text]", "new Set([text])", 'new Map([["k", text]])', "new Error(text)"].map(
    realm,
  ),
]
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    fc.nat(holders.length),
    fc.tuple(
      fc.constantFrom("list", "list", "record", "record", "set", "map"),
      fc.array(tie("tree"), { minLength: 1, maxLength: 2 }),
    ),
  ),
}))

/** The value for a tree. Each text in it is new, and is noted in `texts`. */
function grow(node, texts) {
  if (node === holders.length) {
    texts.push(`${3000 + texts.length}-01-01`)
    return runInNewContext(`new Date("${texts.at(-1)}")`)
  }
  if (typeof node === "number") return holders[node](texts[texts.push(`text${texts.length}x`) - 1])
  const items = node[1].map((child) => grow(child, texts))
  const entries = items.map((item, index) => [`k${index}`, item])
  return {
    list: items,
    set: new Set(items),
    map: new Map(entries),
    record: Object.fromEntries(entries),
  }[node[0]]
}

describe.each(transports)("any value on $name", ({ transport }) => {
  it.each(["query", "json", "URLSearchParameters", "FormData"])(
    "arrives whole as %s, or is refused with its path",
    async (place) => {
      const server = await serve()
      const action = place === "query" ? {} : { body: schema(), bodySource: place }
      const { post } = things({ baseUrl: server.url, transport }, action)
      const outcomes = new Set()
      const property = fc.asyncProperty(tree, async (node) => {
        const texts = []
        const value = { top: grow(node, texts) }
        const { ok, error } = await post(place === "query" ? { query: value } : { body: value })
        outcomes.add(ok)
        if (!ok) return void expect(error.issues[0].path[0]).toBe("top")
        const arrived = decodeURIComponent(server.last().url) + server.last().text
        expect(texts.filter((text) => !arrived.includes(text))).toEqual([])
      })
      await fc.assert(property, { seed: 9, numRuns: 200 })
      expect(outcomes.size).toBe(2)
    },
  )
})
