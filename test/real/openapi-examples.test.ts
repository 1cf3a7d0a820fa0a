import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { createClient } from "callsheet"
import { fromOpenApi } from "callsheet/openapi"
import { expect, it } from "vitest"
import { accepts } from "../support/openapi.ts"
import { compile, folderWith, root } from "../support/programs.ts"

const examples = join(root, "node_modules/@readme/oas-examples")
const names = readdirSync(examples, { recursive: true }).filter((name) =>
  /^\d.*\bjson\b.*\.json$/.test(name),
)
const isMethod = (key) => /^(get|head|post|put|patch|delete|options|trace)$/.test(key)

it.each(["zod", "valibot", "types"])(
  "every document of @readme/oas-examples imports for %s, compiles and loads",
  async (validator) => {
    expect(names.length).toBeGreaterThanOrEqual(70)
    const files = {}
    for (const name of names) {
      const { code, operations, warnings } = await fromOpenApi(join(examples, name), { validator })
      const { paths = {} } = JSON.parse(readFileSync(join(examples, name), "utf8"))
      const listed = Object.values(paths).flatMap((item) => Object.keys(item).filter(isMethod))
      const leftOut = warnings.filter(({ message }) => /no such method/.test(message))
      expect(operations + leftOut.length, name).toBeGreaterThanOrEqual(listed.length)
      files[`${name.replace(/\W/g, "-")}.ts`] = code
    }
    const folder = folderWith(files)
    expect(await compile(folder)).toBe("")
    for (const file of Object.keys(files)) {
      const { endpoints, baseUrl, ...schemas } = await import(join(folder, file))
      expect(Object.keys(createClient({ baseUrl, endpoints }))).toEqual(Object.keys(endpoints))
      // Each is built on first use.
      for (const schema of Object.values(schemas)) accepts(schema, {})
    }
  },
  180_000,
)

it("a document gives the same file as JSON and as YAML", async () => {
  const asJson = await fromOpenApi(join(examples, "3.0/json/petstore.json"))
  expect((await fromOpenApi(join(examples, "3.0/yaml/petstore.yaml"))).code).toBe(asJson.code)
})
