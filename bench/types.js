// Instantiations to check N actions, each with two Zod 3.24 object schemas and called once.
// With --check it measures only what CI holds, and fails on a miss.
import { execFileSync } from "node:child_process"
import { mkdirSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { figure, table } from "./report.js"

const folder = fileURLToPath(new URL(".scratch/", import.meta.url))
const tsc = fileURLToPath(new URL("node_modules/typescript/bin/tsc", import.meta.url))

const query = (n) => `z.object({ page${n}: z.number(), search: z.string().optional() })`
const data = (n) => `z.object({ id: z.number(), name${n}: z.string() })`
const args = (n) => `{ params: { id: "1" }, query: { page${n}: 1 } }`

const libraries = {
  callsheet: {
    open: 'import { createClient } from "../../dist/index.js"\nconst client = createClient({ endpoints: {',
    action: (n) => `"/r${n}/:id": { get: { query: ${query(n)}, data: ${data(n)} } },`,
    close: "} })",
    call: (n) =>
      `const r = await client["/r${n}/:id"].get(${args(n)}); return r.ok ? r.data.name${n} : ""`,
  },
  "better-fetch": {
    open: 'import { createFetch, createSchema } from "@better-fetch/fetch"\nconst client = createFetch({ schema: createSchema({',
    action: (n) => `"/r${n}/:id": { query: ${query(n)}, output: ${data(n)} },`,
    close: "}) })",
    call: (n) =>
      `const r = await client("/r${n}/:id", ${args(n)}); return r.data ? r.data.name${n} : ""`,
  },
  "ts-rest": {
    open: 'import { initClient, initContract } from "@ts-rest/core"\nconst client = initClient(initContract().router({',
    action: (n) =>
      `r${n}: { method: "GET", path: "/r${n}/:id" as const, query: ${query(n)}, responses: { 200: ${data(n)} } },`,
    close: '}), { baseUrl: "" })',
    call: (n) =>
      `const r = await client.r${n}(${args(n)}); return r.status === 200 ? r.body.name${n} : ""`,
  },
}

function measure(name, count) {
  const { open, action, close, call } = libraries[name]
  const numbers = [...Array(count).keys()]
  const calls = numbers.map((n) => `export async function f${n}(): Promise<string> { ${call(n)} }`)
  mkdirSync(folder, { recursive: true })
  const file = `${folder}${name}-${count}.ts`
  writeFileSync(
    file,
    ['import { z } from "zod"', open, ...numbers.map(action), close, ...calls].join("\n"),
  )
  const options =
    "--noEmit --strict --skipLibCheck --module nodenext --target es2022 --extendedDiagnostics"
  const output = `${execFileSync(process.execPath, [tsc, ...options.split(" "), file])}`
  const read = (label) => Number(new RegExp(`${label}:\\s+([\\d.]+)`).exec(output)[1])
  return { name, count, instantiations: read("Instantiations"), seconds: read("Check time") }
}

const checks = process.argv.includes("--check")
const results = [
  measure("better-fetch", 1000),
  measure("callsheet", 1000),
  measure("callsheet", 10_000),
]
if (!checks) results.push(measure("ts-rest", 1000))
const perAction = ({ instantiations, count }) => instantiations / count
const [better, small, large] = results.map(perAction)
table(
  "Type-checking",
  ["Client", "Actions", "Instantiations", "× better-fetch, for each action", "Check time (s)"],
  results.map((one) => [
    one.name,
    figure(one.count),
    figure(one.instantiations),
    figure(perAction(one) / better, 2),
    figure(one.seconds, 1),
  ]),
)
if (checks && small > 0.65 * better) throw new Error("over 0.65× better-fetch's instantiations")
if (checks && large > 1.05 * small) throw new Error("instantiations grow faster than the actions")
