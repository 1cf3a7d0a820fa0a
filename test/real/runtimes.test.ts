import { cpSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { folderWith, root, run } from "../support/programs.ts"
import { bundle, expected, scenarioServer } from "./support/scenario-server.ts"
import { runtime } from "./support/services.ts"

const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1", NO_COLOR: "1" }
const node22 = runtime("node22/bin/node")
const node24 = runtime("node24/bin/node")

async function outcome([file, ...args], folder) {
  const { stdout, stderr, code } = await run(file, [...args, join(folder, "main.mjs")], {
    env,
    timeout: 60_000,
  })
  expect(code, stderr).toBe(0)
  return JSON.parse(stdout)
}
const main = (
  url,
  transport = "",
) => `import { scenario } from "${root}test/real/support/scenario.js"
  console.log(JSON.stringify(await scenario("${url}/api", ${transport})))`

it.each([
  ["Node 20", [process.execPath]],
  ["Node 22", [node22]],
  ["Node 24", [node24]],
  [
    "Deno",
    [
      runtime(".bin/deno"),
      "run",
      "--allow-net=127.0.0.1",
      "--allow-read",
      "--allow-env",
      "--no-lock",
    ],
  ],
  ["Bun", [runtime(".bin/bun"), "--no-install"]],
])("the built package works on %s", async (_, command) => {
  const { url } = await scenarioServer()
  expect(await outcome(command, folderWith({ "main.mjs": main(url) }))).toEqual(expected)
})

it.each([
  [6, process.execPath, join(root, "node_modules/undici6")],
  [7, node22, join(root, "node_modules/undici")],
  [8, node24, runtime("undici8")],
])("the undici transport works on undici %i", async (_, node, undici) => {
  const { url } = await scenarioServer()
  const source = `import { undiciTransport } from "./dist/undici.js"\n${main(url, "undiciTransport()")}`
  const folder = folderWith({ "main.mjs": source, "node_modules/.keep": "" })
  cpSync(join(root, "dist"), join(folder, "dist"), { recursive: true })
  symlinkSync(undici, join(folder, "node_modules/undici"))
  expect(await outcome([node], folder)).toEqual(expected)
})

it("the built package works on workerd", async () => {
  const { url } = await scenarioServer()
  const { Miniflare } = await import(runtime("miniflare/dist/src/index.js"))
  const script = bundle(`import { scenario } from "./scenario.js"
    export default { fetch: async () => Response.json(await scenario("${url}/api").catch((error) => error.stack)) }`)
  const worker = new Miniflare({
    modules: true,
    script,
    cf: false,
    host: "127.0.0.1",
    compatibilityDate: "2026-01-01",
  })
  onTestFinished(() => worker.dispose())
  expect(await (await fetch(await worker.ready)).json()).toEqual(expected)
})
