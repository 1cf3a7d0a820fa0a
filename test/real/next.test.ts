import { cpSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { folderWith, node, root } from "../support/programs.ts"
import { freePort, reply, serve } from "../support/server.ts"
import { runtime, start } from "./support/services.ts"

const next = runtime("next/dist/bin/next")
process.env.NEXT_TELEMETRY_DISABLED = "1"

const library = (baseUrl) => `import { createClient, schema } from "callsheet"
import { clientCredentials } from "callsheet/auth"
import { circuitBreaker } from "callsheet/breaker"
import { cache } from "callsheet/cache"
import { retry } from "callsheet/retry"
import { autoThrottle } from "callsheet/throttle"
const make = (plugins) => {
  const { get } = createClient({ baseUrl: "${baseUrl}", plugins, endpoints: { "/:name": { get: { data: schema() } } } })["/:name"]
  return (name, args) => get({ params: { name }, ...args })
}
export const bare = make([])
export const guarded = make([retry({ baseDelay: 1 }), circuitBreaker({ failures: 2 }), cache(), autoThrottle()])
export const signedIn = make([clientCredentials({ tokenUrl: "${baseUrl}/token", clientId: "a", clientSecret: "b" })])`

/** A page whose text is what `body` returns. */
const page = (body) => `import { toPlain, unwrap } from "callsheet"
import { hooks } from "callsheet/hooks"
import { notFound, redirect } from "next/navigation"
import { connection } from "next/server"
import { bare, guarded, signedIn } from "../../library.js"
import Shown from "../../shown.js"
export default async function Page() { return <main>{await (async () => { ${body} })()}</main> }`

async function deploy(config, layout, pages) {
  const api = await serve(({ url }, response) => {
    const count = api.requests.filter((one) => one.url === url).length
    if (url === "/token") return reply(response, 200, { access_token: "t", expires_in: 600 })
    if (url === "/fixed") return reply(response, 200, count, { "cache-control": "max-age=60" })
    if (url !== "/stall")
      reply(response, url === "/missing" ? 404 : url === "/flaky" && count === 1 ? 503 : 200, count)
  })
  // Under the folder that has Next.js, with a copy of the build, as an application would have it.
  const cwd = folderWith(
    {
      "package.json": "{}",
      "next.config.mjs": `export default ${JSON.stringify({ ...config, turbopack: { root } })}`,
      "library.js": library(api.url),
      "shown.js":
        '"use client"\nexport default ({ result }) => <b>{result.error.kind + result.status}</b>',
      "app/layout.js": `import { Suspense } from "react"\nexport default ({ children }) => <html><body>${layout}</body></html>`,
      ...Object.fromEntries(
        Object.entries(pages).map(([name, body]) => [`app/${name}/page.js`, page(body)]),
      ),
      "node_modules/.keep": "",
    },
    runtime("../.scratch"),
  )
  for (const name of ["dist", "package.json"])
    cpSync(join(root, name), join(cwd, "node_modules/callsheet", name), { recursive: true })

  const built = await node([next, "build"], {
    cwd,
    env: { ...process.env, NODE_ENV: "production" },
  })
  expect(built.code, built.stdout + built.stderr).toBe(0)
  const port = await freePort()
  const { url } = await start(
    "env",
    [
      "NODE_ENV=production",
      process.execPath,
      next,
      "start",
      cwd,
      "-H",
      "127.0.0.1",
      "-p",
      `${port}`,
    ],
    port,
  )
  const open = (name) => fetch(`${url}/${name}`, { redirect: "manual" })
  const read = async (name) => /<main>(.*?)<\/main>/.exec(await (await open(name)).text())?.[1]
  return { open, read, sent: (path) => api.requests.filter(({ url }) => url === path).length }
}

const dynamic = "await connection();"

it("a production build behaves as it does with plain fetch", async () => {
  const { open, read, sent } = await deploy({}, "{children}", {
    fresh: 'return unwrap(guarded("fresh", { init: { cache: "no-store" } }))',
    thrice: `${dynamic} return [await bare("same"), ...(await Promise.all([bare("same"), bare("same")]))].map(unwrap).join()`,
    flaky: `${dynamic} return unwrap(guarded("flaky"))`,
    stall: `${dynamic} return (await bare("stall", { timeout: 100 })).error.kind`,
    moved: `${dynamic} await guarded("any", { plugins: [hooks({ after: () => redirect("/fresh") })] })`,
    gone: `${dynamic} await guarded("any", { plugins: [hooks({ after: () => notFound() })] })`,
    plain: `${dynamic} return <Shown result={toPlain(await bare("missing"))} />`,
  })
  expect([await read("fresh"), await read("fresh")]).toEqual(["1", "2"])
  expect([await read("thrice"), sent("/same")]).toEqual(["1,1,1", 1])
  expect([await read("flaky"), await read("stall"), await read("plain")]).toEqual([
    "2",
    "timeout",
    "<b>http404</b>",
  ])
  expect([(await open("moved")).status, (await open("gone")).status]).toEqual([307, 404])
}, 600_000)

it("with cacheComponents, a cancelled prerender is not retried, counted or baked in", async () => {
  const live = 'const { data, error } = await guarded("live"); return error?.message ?? data'
  const { read, sent } = await deploy(
    { cacheComponents: true },
    "<Suspense>{children}</Suspense>",
    {
      one: live,
      two: live,
      three: live,
      fixed: 'return unwrap(guarded("fixed", { init: { cache: "force-cache" } }))',
      token: 'return unwrap(signedIn("mine"))',
    },
  )
  expect(sent("/live")).toBe(0)
  const texts = []
  for (const name of ["one", "two", "three", "fixed", "token"]) texts.push(await read(name))
  expect(texts).toEqual(["1", "2", "3", "1", "1"])
}, 600_000)
