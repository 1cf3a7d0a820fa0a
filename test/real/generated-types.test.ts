import { fromOpenApi } from "callsheet/openapi"
import { expect, it } from "vitest"
import { documentOf, json, object, ref } from "../support/openapi.ts"
import { compile, folderWith } from "../support/programs.ts"

const text = { type: "string" }
const schemas = {
  Tree: {
    properties: { name: text, note: text, children: { type: "array", items: ref("Tree") } },
    required: ["name"],
  },
  Status: { enum: ["new", "sold"], "x-enum-varnames": ["New", "Sold"] },
  Known: { allOf: [{ $ref: "#/components/schemas/Tree" }, { required: ["note"] }] },
  Pet: object(
    { kind: text },
    { discriminator: { propertyName: "kind", mapping: { cat: "Cat", dog: "Dog" } } },
  ),
  Cat: { allOf: [ref("Pet"), object({ lives: { type: "integer" } })] },
  Dog: { allOf: [ref("Pet"), object({ status: ref("Status") })] },
  Sale: object({ id: { type: "integer", format: "int64" }, at: { ...text, format: "date-time" } }),
  ...Object.fromEntries(["Date", "File", "Pick", "FormData", "BigInt"].map((name) => [name, text])),
}
const upload = {
  schema: object({ meta: ref("Sale"), file: { ...text, format: "binary" } }),
  encoding: { meta: { contentType: "application/json" } },
}
const itemSchema = {
  oneOf: [
    object({ event: { const: "log" }, data: text }),
    object({ event: { const: "sale" }, data: ref("Sale") }),
  ],
}
const document = documentOf(
  {
    "/pets": {
      post: {
        summary: "Adds a pet.",
        requestBody: json(ref("Pet")),
        responses: { 200: json(ref("Pet")) },
      },
    },
    "/files": {
      post: {
        requestBody: { content: { "application/json": upload, "multipart/form-data": upload } },
        responses: { 200: { content: { "text/event-stream": { itemSchema } } } },
      },
    },
  },
  schemas,
  "3.2.0",
)

const common = `import { createClient, unwrap } from "callsheet"
import { expectTypeOf } from "vitest"
import { endpoints, type Known, type Sale, Status, Tree } from "./api.js"
export const client = createClient({ endpoints })
const pet = await unwrap(client.pets.post({ body: { kind: "cat", lives: 9 } }))
if (pet.kind === "cat") expectTypeOf(pet.lives).toBeNumber()
// @ts-expect-error a request stays strict
client.pets.post({ body: { kind: "dog", status: "lost" } })
expectTypeOf<Known["note"]>().toEqualTypeOf<string>()
expectTypeOf(Status.enum.Sold).toEqualTypeOf<"sold">()
for await (const event of await unwrap(client.files.post())) if (event.event === "sale") expectTypeOf(event.data).toExtend<Sale>()
export const tree: typeof Tree = Tree`
const plain = `expectTypeOf<Sale>().toEqualTypeOf<{ id: number; at: string }>()
expectTypeOf<Status>().toEqualTypeOf<"new" | "sold">()`
const flagged = `expectTypeOf<Sale>().toEqualTypeOf<{ id: bigint; at: Date }>()
if (pet.kind === "~unknown") expectTypeOf(pet.value).toEqualTypeOf<Record<string, unknown>>()
export const unlisted: Status = "lost"
expectTypeOf<Extract<Status, "new">>().toEqualTypeOf<"new">()`
const derived = {
  zod: `import * as z from "zod"
    export const Form = Tree.pick({ name: true, children: true }).extend({ agreed: z.boolean() })
    expectTypeOf<z.infer<typeof Form>>().toEqualTypeOf<{ name: string; children?: Tree[] | undefined; agreed: boolean }>()
    expectTypeOf(Tree.partial().parse({}).name).toEqualTypeOf<string | undefined>()
    expectTypeOf(Tree.parse({})).toEqualTypeOf<Tree>()
    expectTypeOf(Tree.shape.name.parse("")).toBeString()
    // @ts-expect-error no such field
    Tree.pick({ nope: true })`,
  valibot: `import * as v from "valibot"
    export const Form = v.pick(Tree, ["name", "children"])
    expectTypeOf<v.InferOutput<typeof Form>>().toEqualTypeOf<{ name: string; children?: Tree[] | undefined }>()
    expectTypeOf(v.parse(v.partial(Tree), {}).name).toEqualTypeOf<string | undefined>()
    expectTypeOf(v.parse(Tree, {})).toEqualTypeOf<Tree>()
    export const generic: v.GenericSchema<Tree, Tree> = Tree
    // @ts-expect-error no such field
    v.pick(Tree, ["nope"])`,
  types: "",
}

it("the types of a generated file are true, with and without the flags", async () => {
  const files = {}
  for (const [validator, own] of Object.entries(derived)) {
    const flags = { enums: "open", dates: true, bigint: true }
    for (const [name, options, checks] of [
      ["plain", {}, plain],
      ...(own && [["flagged", flags, flagged]]),
    ]) {
      files[`${validator}-${name}/api.ts`] = (
        await fromOpenApi(document, { validator, ...options })
      ).code
      files[`${validator}-${name}/use.ts`] = [common, checks, own].join("\n")
    }
  }
  expect(await compile(folderWith(files), { noUncheckedIndexedAccess: true })).toBe("")
})
