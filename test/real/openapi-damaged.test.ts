import { readFileSync } from "node:fs"
import { join } from "node:path"
import { fromOpenApi } from "callsheet/openapi"
import { transformSync } from "esbuild"
import fc from "fast-check"
import { expect, it } from "vitest"
import { root } from "../support/programs.ts"

const junk = [
  null,
  0,
  -1,
  true,
  "",
  "text",
  "__proto__",
  [],
  [null],
  ["a"],
  {},
  { $ref: "#" },
  { $ref: "#/paths" },
  { $ref: 1 },
  { toString: 1 },
  [{ toString: 1 }],
]

function* placesIn(value) {
  for (const key of typeof value === "object" && value ? Object.keys(value) : []) {
    yield [value, key]
    yield* placesIn(value[key])
  }
}

it.each([
  "2.0/json/petstore.json",
  "3.0/json/discriminators.json",
  "3.0/json/parameters-style.json",
  "3.1/json/train-travel.json",
])("%s with junk in any places still gives a module", async (name) => {
  const text = readFileSync(join(root, "node_modules/@readme/oas-examples", name), "utf8")
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(...junk)), {
    minLength: 20,
    maxLength: 40,
  })
  const property = fc.asyncProperty(
    edits,
    fc.constantFrom("zod", "valibot", "types"),
    async (edits, validator) => {
      const { openapi, swagger, ...document } = JSON.parse(text)
      const places = [...placesIn(document)]
      for (const [index, value] of edits) {
        const [owner, key] = places[index % places.length]
        owner[key] = structuredClone(value)
      }
      const { code } = await fromOpenApi({ openapi, swagger, ...document }, { validator })
      expect(transformSync(code, { loader: "ts" }).code).toContain("endpoints")
    },
  )
  await fc.assert(property, { seed: 8, numRuns: 100, endOnFailure: true })
})

it.each([
  (inner) => ({ type: ["object", "object"], properties: { a: inner } }),
  (inner) => ({ required: ["a", "b"], additionalProperties: inner }),
  (inner) => ({
    oneOf: [
      { properties: { k: { enum: ["a", "b"] }, inner } },
      { properties: { k: { const: "c" } } },
    ],
    discriminator: { propertyName: "k" },
  }),
])("the file does not grow exponentially with nesting (%#)", async (wrap) => {
  const S = Array.from({ length: 40 }).reduce(wrap, {})
  const { code } = await fromOpenApi({ openapi: "3.1.0", components: { schemas: { S } } })
  expect(code.length).toBeLessThan(200_000)
})
