import { unwrap } from "callsheet"
import { fromOpenApi } from "callsheet/openapi"
import * as v from "valibot"
import { describe, expect, it } from "vitest"
import { accepts, documentOf, generate, json, object, ref } from "../../support/openapi.ts"
import { answering, reply, serve } from "../../support/server.ts"

const text = { type: "string" }
const int64 = { type: "integer", format: "int64" }
const dateTime = { type: "string", format: "date-time" }
const echoing = (schema, parameters = []) => ({
  post: { parameters, requestBody: json(schema), responses: { 200: json(schema) } },
})
const echo = () => serve((request, response) => reply(response, 200, request.text))
const output = (schema, value) => schema["~standard"].validate(value).value

describe.each(["zod", "valibot"])("for %s", (validator) => {
  it("objects can be taken apart, recursive and inherited ones too, and enums list their values", async () => {
    const schemas = {
      Tree: object({ name: text, children: { type: "array", items: ref("Tree") } }),
      Oak: { allOf: [ref("Tree"), object({ acorns: { type: "integer" } })] },
      Level: { type: "integer", enum: [1, 2], "x-enum-varnames": ["Low", "High"] },
      Colour: { enum: ["red", "green"] },
    }
    const { Oak, Level, Colour } = (await generate(documentOf({}, schemas), { validator })).api
    const [picked, partial] =
      validator === "zod"
        ? [Oak.pick({ children: true }), Oak.partial()]
        : [v.pick(Oak, ["children"]), v.partial(Oak)]
    expect(Object.keys(Oak.shape ?? Oak.entries)).toEqual(["name", "children", "acorns"])
    const values = [{}, { children: [] }, { children: [{ name: 1, children: [] }] }, []]
    expect(values.map((value) => accepts(picked, value))).toEqual([false, true, false, false])
    expect(values.map((value) => accepts(partial, value))).toEqual([true, true, false, false])
    expect([Colour.options, Level.options, Level.enum]).toEqual([
      ["red", "green"],
      [1, 2],
      { Low: 1, High: 2 },
    ])
  })

  it("with open enums a response may go beyond the document, and a request may not", async () => {
    const tagged = (tag) => object({ kind: { enum: [tag] }, [tag]: text })
    const schemas = {
      Colour: { enum: ["red"] },
      Named: { oneOf: [tagged("a"), tagged("b")], discriminator: { propertyName: "kind" } },
      S: {
        properties: {
          colour: ref("Colour"),
          fixed: { const: 1 },
          named: { allOf: [object({ id: text }), ref("Named")] },
          inferred: { oneOf: [tagged("a"), tagged("b")], nullable: true },
        },
      },
    }
    const { api } = await generate(documentOf({ "/a": echoing(ref("S")) }, schemas), {
      validator,
      enums: "open",
    })
    const { body, data } = api.endpoints["/a"].post
    const [known, other] = [
      { kind: "a", a: "", id: "" },
      { kind: "c", c: 1 },
    ]
    const unknown = { kind: "~unknown", value: other }
    expect(output(data, { colour: "blue", named: other, inferred: other })).toEqual({
      colour: "blue",
      named: unknown,
      inferred: unknown,
    })
    expect(output(data, { named: known, inferred: null })).toEqual({ named: known, inferred: null })
    for (const wrong of [{ colour: 1 }, { fixed: 2 }, { named: { kind: "a", a: "" } }])
      expect(accepts(data, wrong)).toBe(false)
    expect(
      [{ named: known }, { colour: "blue" }, { inferred: other }].map((value) =>
        accepts(body, value),
      ),
    ).toEqual([true, false, false])
    expect(api.Colour.options).toEqual(["red"])
  })

  it("dates and bigints make the round trip exactly, in bodies and parameters", async () => {
    const S = {
      allOf: [
        object({ id: int64, at: dateTime, ratio: { type: "number" }, note: text }),
        {
          oneOf: [
            object({
              pair: { prefixItems: [dateTime, int64] },
              asText: { ...text, format: "int64" },
            }),
            object({ other: text }),
          ],
        },
      ],
    }
    const parameters = [
      { name: "id", in: "path", schema: int64 },
      { name: "since", in: "query", schema: dateTime },
      { name: "x-since", in: "header", schema: dateTime },
    ]
    const document = documentOf({ "/a/{id}": echoing(ref("S"), parameters) }, { S }, "3.1.0")
    const { clientOf, warnings } = await generate(document, {
      validator,
      dates: true,
      bigint: true,
    })
    const server = await echo()
    const [id, at] = [2n ** 63n - 1n, new Date(1)]
    const body = {
      id,
      at,
      ratio: 1e20,
      note: 'n1 "9007199254740993": \\',
      pair: [at, 1n],
      asText: -id,
    }
    const args = { params: { id }, query: { since: at }, headers: { "x-since": at }, body }
    expect(await unwrap(clientOf(server)["/a/{id}"].post(args))).toEqual(body)
    const { url, headers, text: sent } = server.last()
    expect([decodeURIComponent(url), headers["x-since"], warnings]).toEqual([
      `/a/${id}?since=${at.toISOString()}`,
      at.toISOString(),
      [],
    ])
    expect([sent.includes(`"id":${id},`), sent.includes(`"asText":"-${id}"`)]).toEqual([true, true])
  })

  it("reads any RFC 3339 time, and refuses one that would be a guess", async () => {
    const { S } = (await generate(documentOf({}, { S: dateTime }), { validator, dates: true })).api
    for (const time of [
      "2030-01-01t01:00:00.000000+01:00",
      "2030-01-01 00:00:00z",
      "2029-12-31T22:30:00-0130",
    ])
      expect(output(S, time)).toEqual(new Date(Date.UTC(2030, 0, 1)))
    for (const wrong of ["2030-01-01T00:00:00", "2030-02-30T00:00:00Z", "1", 1, null, undefined])
      expect(accepts(S, wrong)).toBe(false)
  })

  it("without bigint, an int64 takes one from the json setting, and one warning says so", async () => {
    const { api, warnings } = await generate(
      documentOf({}, { S: object({ a: { ...int64, minimum: 0 }, b: int64 }) }),
      { validator },
    )
    expect(output(api.S, { a: 2n ** 60n, b: 1 })).toEqual({ a: 2n ** 60n, b: 1 })
    expect([accepts(api.S, { a: -1n, b: 1 }), accepts(api.S, { a: 1 })]).toEqual([false, false])
    expect(warnings).toEqual([{ pointer: "#", message: expect.stringContaining("--bigint") }])
  })
})

it("types alone cannot convert", async () => {
  await expect(fromOpenApi(documentOf({}), { validator: "types", dates: true })).rejects.toThrow(
    "zod or valibot",
  )
})

describe("an overlay", () => {
  const overlay = (...actions) => ({
    overlay: "1.0.0",
    info: { title: "Fixes", version: "1" },
    actions,
  })
  const document = documentOf(
    { "/a's": { get: {}, put: { "x-internal": true } } },
    { S: object({ a: text, b: text, c: text }) },
  )

  it("updates and removes what its targets select, and warns of one that selects nothing", async () => {
    const before = structuredClone(document)
    const overlays = [
      overlay(
        {
          target: "$.components.schemas.S",
          update: { properties: { a: { nullable: true } }, required: ["d"] },
        },
        { target: "$..required[?@ == 'b' || @ == 'c']", remove: true },
        { target: "$.paths.*[?@['x-internal']]", remove: true },
      ),
      overlay(
        { target: "$.gone", update: {} },
        { target: "$.components.schemas.S.required", update: "e" },
      ),
    ]
    const { api, pointers } = await generate(document, { overlays })
    expect(
      [
        { a: null, d: 1, e: 1 },
        { a: null, d: 1 },
      ].map((value) => accepts(api.S, value)),
    ).toEqual([true, false])
    expect([Object.keys(api.endpoints["/a's"]), pointers, document]).toEqual([
      ["get"],
      ["overlays[1]#/actions/0"],
      before,
    ])
  })

  it.each([
    [{ actions: [] }, "is not an overlay"],
    [overlay({ update: {} }), 'no "target"'],
    [overlay({ target: "$[?(globalThis.ran = 1)]", remove: true }), "is not a JSONPath"],
    [overlay({ target: "$.info", update: "text" }), "same kind"],
    ["missing.yaml", "missing.yaml: there is no such file"],
  ])("that is wrong names the cause (%#)", async (given, message) => {
    await expect(fromOpenApi(document, { overlays: [given] })).rejects.toThrow(message)
  })
})

it("headers go only to the document's origin, and into no output", async () => {
  const other = await answering(200, text)
  const server = await serve(({ url, headers }, response) => {
    if (url === "/moved") return reply(response, 302, "", { location: other.url })
    if (url === "/denied") return reply(response, 403, { message: `Bad ${headers.org}` })
    const refs = Object.fromEntries(
      [other.url, "/own", "/moved", "/denied"].map(($ref, n) => [`S${n}`, { $ref }]),
    )
    reply(response, 200, url === "/own" ? text : documentOf({}, refs))
  })
  const result = await fromOpenApi(`${server.url}/docs/api.json`, {
    headers: { Org: "s3cret" },
    allowRemote: true,
  })
  expect(server.requests.map(({ headers }) => headers.org)).toEqual(Array(4).fill("s3cret"))
  expect(other.requests).toHaveLength(2)
  expect(JSON.stringify([result, other.requests])).not.toContain("s3cret")
  expect(result.code).toContain(`baseUrl = "${server.url}"`)
})
