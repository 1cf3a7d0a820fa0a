import { describe, expect, it, vi } from "vitest"
import { z } from "zod"
import { things, transports } from "../../support/clients.ts"
import { answering } from "../../support/server.ts"

const text = '{"a":"é€"}'
const utf16 = Buffer.from(text, "utf16le")
const marked = (mark, bytes) => Buffer.concat([Buffer.from(mark), bytes])
const windows1252 = Buffer.from('{"a":"\xe9\x80"}', "latin1")

describe.each(transports)("on $name", ({ transport }) => {
  async function get(body, type, action = {}, status = 200) {
    const { url } = await answering(status, body, type ? { "content-type": type } : {})
    return things({ baseUrl: url, transport }, action).get()
  }

  it.each([
    ["UTF-8 labelled as HTML", Buffer.from(text), "text/html"],
    ["UTF-8 labelled as Latin-1", Buffer.from(text), "application/json; charset=iso-8859-1"],
    ["UTF-8 with a mark", marked([0xef, 0xbb, 0xbf], Buffer.from(text))],
    ["UTF-16LE with a mark", marked([0xff, 0xfe], utf16)],
    ["UTF-16BE with a mark", marked([0xfe, 0xff], Buffer.from(utf16).swap16())],
    ["declared UTF-16", utf16, 'application/json; Charset="UTF-16LE"'],
    ["declared windows-1252", windows1252, "application/json; charset=windows-1252"],
  ])("reads JSON in %s", async (_, body, type) => {
    expect((await get(body, type)).data).toEqual({ a: "é€" })
  })

  it("names the encoding of JSON that it cannot decode", async () => {
    const { error } = await get(windows1252, "application/json")
    expect(error).toMatchObject({
      kind: "parse",
      message: expect.stringContaining("not valid utf-8"),
    })
  })

  it("reads text by its declared charset", async () => {
    const result = await get(windows1252, "text/plain; charset=latin1", { dataSource: "text" })
    expect(result.data).toBe(text)
  })

  it("reports HTML for JSON with its type and first characters", async () => {
    const result = await get("<html>Sign in", "text/html")
    expect(result).toMatchObject({ status: 200, error: { kind: "parse" } })
    expect(result.error.message).toMatch(/text\/html.*<html>Sign in/)
  })

  it.each([
    ["blob", "image/png", (blob) => blob.text()],
    ["arrayBuffer", "", (buffer) => `${Buffer.from(buffer)}`],
    ["stream", "", (stream) => new Response(stream).text()],
    ["formData", "application/x-www-form-urlencoded", (form) => `${new URLSearchParams(form)}`],
    ["auto", "text/csv", String],
    ["auto", "application/pdf", (blob) => blob.text()],
    [(response) => response.text(), "", String],
  ])("decodes as %s (%s)", async (dataSource, type, read) => {
    expect(await read((await get("a=1", type, { data: undefined, dataSource })).data)).toBe("a=1")
  })

  it("reads data and error bodies with a custom JSON", async () => {
    const options = { transport, json: { parse: BigInt, stringify: String } }
    const at = async (status) =>
      things({ ...options, baseUrl: (await answering(status, `${2n ** 64n}`)).url }).get()
    expect([(await at(200)).data, (await at(400)).error.body]).toEqual([2n ** 64n, 2n ** 64n])
  })

  it("gives null with neither data nor dataSource", async () => {
    expect(await get("junk", "", { data: undefined })).toMatchObject({ ok: true, data: null })
  })

  it("gives standard headers and a readable raw response, each built once", async () => {
    const { url } = await answering(
      201,
      { a: 1 },
      { "set-cookie": ["a=1", "b=2"], "x-a": ["1", "2"] },
    )
    const result = await things({ baseUrl: url, transport }).get()
    expect(result).toMatchObject({ status: 201, statusText: "Created" })
    expect([result.headers.getSetCookie(), result.headers.get("X-A")]).toEqual([
      ["a=1", "b=2"],
      "1, 2",
    ])
    expect(result.headers).toBe(result.headers)
    expect(result.raw).toBeInstanceOf(Response)
    expect([result.raw.url, await result.raw.json()]).toEqual([`${url}/things`, { a: 1 }])
  })

  it("passes invalid data on when onInvalidData is set", async () => {
    const onInvalidData = vi.fn()
    expect((await get({ a: 1 }, "", { data: z.string(), onInvalidData })).data).toEqual({ a: 1 })
    expect(onInvalidData.mock.calls).toMatchObject([[{ target: "data" }, { a: 1 }]])
  })

  it("lets validateStatus decide what is ok", async () => {
    const validateStatus = (status) => status === 404
    expect((await get({}, "", { validateStatus }, 404)).ok).toBe(true)
    expect((await get({}, "", { validateStatus }, 200)).error.kind).toBe("http")
  })

  it.each([
    [404, "exact"],
    [400, "range"],
    [500, "default"],
  ])("picks the error schema for %i", async (status, expected) => {
    const as = (name) => z.object({}).transform(() => name)
    const errors = { 404: as("exact"), "4XX": as("range"), default: as("default") }
    expect((await get({}, "", { errors }, status)).error.data).toBe(expected)
  })

  it("keeps a proxy's HTML page an HTTP error", async () => {
    const { error } = await get(
      "<h1>Bad gateway",
      "text/html",
      { errors: { "5XX": z.object({}) } },
      502,
    )
    expect(error).toMatchObject({
      kind: "http",
      status: 502,
      body: "<h1>Bad gateway",
      data: undefined,
    })
  })
})
