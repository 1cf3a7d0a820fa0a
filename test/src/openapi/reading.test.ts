import { symlinkSync, truncateSync } from "node:fs"
import { join } from "node:path"
import { fromOpenApi } from "callsheet/openapi"
import { expect, it } from "vitest"
import { accepts, documentOf, generate, json } from "../../support/openapi.ts"
import { folderWith } from "../../support/programs.ts"
import { answering } from "../../support/server.ts"

const response = { 200: json({ type: "string", enum: ["é"] }) }
const operation = { description: "One.\nTwo.", responses: response }
const asJson = JSON.stringify(
  documentOf({ "/a": { get: operation, put: operation } }, {}, "3.0.0"),
  null,
  1,
)
const asYaml = `openapi: 3.0
info: { title: Test, version: 1 }
paths:
  /a:
    get: &shared
      description: |
        One.
        Two.
      responses:
        200:
          content: { application/json: { schema: { type: string, enum: [é] } } }
    put:
      <<: *shared
`
const importing = (content, options = {}) =>
  fromOpenApi(join(folderWith({ api: content }), "api"), options)
const saves = {
  "as it is": (text) => text,
  "with a byte-order mark": (text) => `\ufeff${text}`,
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "in UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "in UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "in UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
}

it.each(Object.entries(saves))("JSON and YAML saved %s give the same file", async (_, save) => {
  const expected = await fromOpenApi(JSON.parse(asJson))
  expect(await importing(save(asJson))).toEqual(expected)
  expect(await importing(save(asYaml))).toEqual(expected)
})

it("reads JSON that starts with a comment", async () => {
  const expected = await importing(asJson)
  expect(await importing(`// Exported\n/* by a tool */\n${asJson}`)).toEqual(expected)
})

const bomb = (merge) =>
  Array.from(
    { length: 40 },
    (_, n) => `a${n}: &a${n} ${n ? merge(`[*a${n - 1}, *a${n - 1}]`) : "{ a: 1 }"}`,
  ).join("\n")

it.each([
  ["", "it is empty"],
  ["<html></html>", "not an OpenAPI document"],
  ['{"a": 1}', 'no "openapi" or "swagger" field'],
  ["swagger: '1.2'", 'version "1.2" cannot be read'],
  ['{\n"a": 1,\n}', "not valid JSON at line 3"],
  ['{\n"a": 1, // why\n"b": 1}', "at line 2: JSON cannot have a comment"],
  ["a: 1\n  b: [", /not valid YAML.*line \d/],
  [Buffer.from("a: 1\nb: é", "latin1"), "line 2 is not valid UTF-8"],
  ["[".repeat(100_000), "nesting is over the limit"],
  [`a: ${"[".repeat(20_000)}${"]".repeat(20_000)}`, "nesting is over the limit"],
  [bomb((both) => both), "aliases expand"],
  [bomb((both) => `{ <<: ${both} }`), "aliases expand"],
  ["a: &a [*a]", "aliases expand"],
])("names the cause when a document cannot be read (%#)", async (content, message) => {
  await expect(importing(content)).rejects.toThrow(message)
})

it("refuses a file over 256 MiB, a folder and a missing file", async () => {
  const folder = folderWith({ large: "" })
  truncateSync(join(folder, "large"), 2 ** 28 + 1)
  await expect(fromOpenApi(join(folder, "large"))).rejects.toThrow("limit of 256 MiB")
  await expect(fromOpenApi(folder)).rejects.toThrow("it is a folder")
  await expect(fromOpenApi(join(folder, "gone"))).rejects.toThrow(/gone: there is no such file/)
})

it.each([
  '{"openapi": "3.0.0", "paths": {"/a": {}, "/a": {}}}',
  "openapi: 3.0.0\npaths: { /a: {}, /a: {} }",
])("warns of a repeated key in %j", async (content) => {
  expect((await importing(content)).warnings).toMatchObject([{ pointer: "#/paths/~1a" }])
})

const referring = ($ref) => JSON.stringify(documentOf({}, { S: { $ref } }))

it("follows references through other files in the folder", async () => {
  const folder = folderWith({
    "api.json": referring("parts/a b.yaml#/Node"),
    "parts/a b.yaml":
      "Node: { properties: { next: { $ref: '../api.json#/components/schemas/S' }, id: { $ref: id.json } } }",
    "parts/id.json": '{ "type": "integer", "not": {} }',
  })
  const { api, pointers } = await generate(join(folder, "api.json"))
  expect([{ next: { id: 1 } }, { next: { id: "" } }].map((value) => accepts(api.S, value))).toEqual(
    [true, false],
  )
  expect(pointers).toEqual(["parts/id.json#/not"])
})

it.each(["../outside.json", "link.json"])("reads %s only when allowed", async (reference) => {
  const folder = folderWith({
    "inside/api.json": referring(reference),
    "outside.json": '{ "const": "private" }',
  })
  symlinkSync(join(folder, "outside.json"), join(folder, "inside/link.json"))
  const source = join(folder, "inside/api.json")
  const { code, warnings } = await fromOpenApi(source)
  expect(code).not.toContain("private")
  expect(warnings[0].message).toContain("--allow-outside")
  expect((await fromOpenApi(source, { allowOutside: true })).code).toContain("private")
})

it("fetches a remote reference only when allowed", async () => {
  const server = await answering(200, { const: "remote" })
  const document = referring(`${server.url}/s.json`)
  expect((await importing(document)).warnings[0].message).toContain("--allow-remote")
  expect(server.requests).toEqual([])
  expect((await importing(document, { allowRemote: true })).code).toContain('"remote"')
})

it("reads a document from a URL, which can reach no local file", async () => {
  const folder = folderWith({ "local.json": '{ "const": "private" }' })
  const document = {
    ...JSON.parse(referring(`file://${folder}/local.json`)),
    servers: [{ url: "/v1" }],
  }
  const { url } = await answering(200, document)
  const { code } = await fromOpenApi(`${url}/api?token=secret`, { allowOutside: true })
  expect(code).toContain(`baseUrl = "${url}/v1"`)
  expect(code).not.toMatch(/private|secret/)
  const missing = await answering(404)
  await expect(fromOpenApi(`${missing.url}/api?t=secret`)).rejects.toThrow(
    `cannot read ${missing.url}/api: the server answered 404`,
  )
})
