import { Validator } from "@seriousme/openapi-schema-validator"
import { toJsonSchema } from "@valibot/to-json-schema"
import { type } from "arktype"
import { schema } from "callsheet"
import { toOpenApi } from "callsheet/openapi"
import { sse } from "callsheet/stream"
import * as v from "valibot"
import { expect, it } from "vitest"
import { z } from "zod"
import { accepts, documentOf, generate, json, object, ref } from "../../support/openapi.ts"
import { root } from "../../support/programs.ts"

const info = { title: "Test", version: "1" }
const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree)
  },
})
const User = z.object({ id: z.number(), seen: z.date().optional() }).meta({ id: "User" })
const endpoints = {
  "/users/:id": {
    params: z.object({ id: z.number() }),
    get: {
      name: "users.get",
      query: z.object({ page: z.number().default(1), tags: z.array(z.string()) }),
      queryStyle: "comma",
      headers: type({ "x-tenant": "string" }),
      data: z.object({ user: User }).transform(({ user }) => user),
      errors: { 404: type({ message: "string" }), "5XX": schema() },
    },
    put: { body: z.object({ file: z.file() }).optional(), bodySource: "FormData" },
    "/trees/[name]/:rev?": { post: { name: "tree", body: Tree, data: sse(User) } },
  },
}

async function valid(document) {
  const validator = new Validator()
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  expect(validator.version).toBe("3.1")
  validator.resolveRefs()
  return document
}

it("writes a document that an independent validator accepts", async () => {
  const { paths } = await valid(toOpenApi(endpoints, info, { baseUrl: "https://example.com" }))
  expect(Object.keys(paths)).toEqual([
    "/users/{id}",
    "/users/{id}/trees/{name}/{rev}",
    "/users/{id}/trees/{name}",
  ])
  const { get, put } = paths["/users/{id}"]
  expect(get).toMatchObject({
    operationId: "users.get",
    parameters: [
      { name: "id", in: "path", required: true, schema: { type: "number" } },
      { name: "page", in: "query", required: false },
      { name: "tags", in: "query", required: true, explode: false },
      { name: "x-tenant", in: "header", required: true },
    ],
    responses: {
      200: { content: { "application/json": { schema: { required: ["user"] } } } },
      404: {},
      "5XX": {},
    },
  })
  expect(put.requestBody).toMatchObject({ required: false, content: { "multipart/form-data": {} } })
})

it("imports again with the same meaning", async () => {
  const { api, warnings } = await generate(toOpenApi(endpoints, info))
  const { body } = api.endpoints["/users/{id}/trees/{name}"].post
  const tree = (name) => ({ name: "", children: [{ name, children: [] }] })
  expect([accepts(body, tree("")), accepts(body, tree(1)), warnings]).toEqual([true, false, []])
})

it("exports an imported contract", async () => {
  const { api } = await generate(
    `${root}/node_modules/@readme/oas-examples/3.1/json/train-travel.json`,
  )
  expect(Object.keys((await valid(toOpenApi(api.endpoints, info))).paths)).toEqual(
    Object.keys(api.endpoints),
  )
})

it.each(["zod", "valibot"])(
  "an imported contract for %s keeps its names, uploads and tagged unions",
  async (validator) => {
    const member = (tag) =>
      object({ kind: { enum: [tag] }, next: { type: "array", items: ref("Either") } })
    const upload = object({ file: { type: "string", format: "binary" }, n: { type: "integer" } })
    const paths = {
      "/a": {
        post: {
          requestBody: { content: { "multipart/form-data": { schema: upload } } },
          responses: { 200: json(ref("A")) },
        },
        put: { requestBody: { required: true, ...json(ref("Either")) } },
      },
    }
    const Either = { oneOf: [ref("A"), ref("B")], discriminator: { propertyName: "kind" } }
    const { api } = await generate(documentOf(paths, { A: member("a"), B: member("b"), Either }), {
      validator,
    })
    const converter = (schema, typeMode) =>
      toJsonSchema(schema, { typeMode, target: "draft-2020-12" })
    const document = await valid(toOpenApi(api.endpoints, info, { converter }))
    expect(
      document.paths["/a"].post.requestBody.content["multipart/form-data"].schema.properties,
    ).toEqual(upload.properties)
    const names = Object.keys(document.components.schemas).sort()
    expect(names).toEqual(
      validator === "zod" ? ["A", "B", "Either"] : expect.arrayContaining(["A", "Either"]),
    )
    const { body } = (await generate(document)).api.endpoints["/a"].put
    expect(
      ["a", "c"].map((kind) => accepts(body, { kind, next: [{ kind: "b", next: [] }] })),
    ).toEqual([true, false])
  },
)

it("needs a converter for a validator without Standard JSON Schema", async () => {
  const tree = { "/a": { get: { data: v.string() } } }
  expect(() => toOpenApi(tree, info)).toThrow(/GET \/a "data": valibot .* give a "converter"/)
  const converter = (schema, typeMode) => toJsonSchema(schema, { typeMode })
  const { paths } = await valid(toOpenApi(tree, info, { converter }))
  expect(paths["/a"].get.responses[200].content["application/json"].schema).toEqual({
    type: "string",
  })
})
