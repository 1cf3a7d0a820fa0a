import { readdirSync, readFileSync } from "node:fs"
import { basename, join } from "node:path"
import { expect, it } from "vitest"
import { compile, folderWith, root } from "../support/programs.ts"

const typeTests = ["test/src", "test/plugins"].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(".test-d.ts"))
    .map((name) => [basename(name), readFileSync(join(root, folder, name))]),
)

const actions = Array.from(
  { length: 200 },
  (_, n) => `"/r${n}/:id": {
  post: { name: "r.n${n}", body: z.object({ a${n}: z.string() }), data: z.object({ b${n}: z.number() }), errors: { 404: z.string() } },
},`,
)
const exporting = `import { createClient, extendClient, operations } from "callsheet"
import { queryOptions } from "callsheet/tanstack"
import { z } from "zod"
export const client = createClient({ endpoints: { ${actions.join("\n")} } })
export const derived = extendClient(client, { endpoints: { "/more": { get: {} } } })
export const ops = operations(client)
export const endpoint = client["/r0/:id"]
export const { post } = endpoint
export const result = post({ params: { id: 1 }, body: { a0: "" } })
export const options = queryOptions(derived.more.get)`

it.each([
  "node_modules/typescript",
  "test/runtimes/node_modules/ts6",
  "test/runtimes/node_modules/ts7",
])(
  "with %s the type tests pass on the build, and a client of 200 actions emits declarations",
  async (compiler) => {
    expect(typeTests.length).toBeGreaterThan(3)
    const folder = folderWith({ ...Object.fromEntries(typeTests), "client.ts": exporting })
    expect(await compile(folder, { noUnusedLocals: false, types: ["node"] }, compiler)).toBe("")
    const declarations = readFileSync(join(folder, "out/client.d.ts"), "utf8")
    expect(declarations).toContain("b199")
    // A path into the build would not resolve from an installed copy.
    expect(declarations).not.toContain("/dist/")
  },
)
