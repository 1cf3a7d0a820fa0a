import { spawn } from "node:child_process"
import { once } from "node:events"
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest"
import { root } from "../support/programs.ts"
import { reply, serve } from "../support/server.ts"
import { bundle, expectedInBrowser, page, scenarioServer } from "./support/scenario-server.ts"
import { locate, runtime } from "./support/services.ts"

let browser
beforeAll(async () => {
  const { chromium } = await import(runtime("playwright-core/index.mjs"))
  const quiet = "gpu quic background-networking component-update sync"
    .split(" ")
    .map((name) => `--disable-${name}`)
  browser = await chromium.launch({
    executablePath: locate("chromium", "chromium"),
    args: [...quiet, "--no-first-run"],
  })
})
afterAll(() => browser?.close())

async function open(url, context = browser) {
  const tab = await context.newPage()
  onTestFinished(() => tab.close())
  await tab.goto(url)
  return tab
}

it("the built package works in Chromium, with a relative baseUrl", async () => {
  const { url } = await scenarioServer(
    page(bundle('import { scenario } from "./scenario.js"; window.scenario = scenario')),
  )
  expect(await (await open(url)).evaluate('scenario("/api")')).toEqual(expectedInBrowser)
})

it("two tabs spend a rotating refresh token once", async () => {
  const html = page(
    bundle(`import { createClient, schema, unwrap } from "callsheet"
    import { refreshAuth } from "callsheet/auth"
    import { webStore } from "callsheet/storage"
    window.auth = refreshAuth({ store: webStore(localStorage), refresh: (body) => unwrap(client.refresh.post({ body })) })
    window.client = createClient({
      plugins: [auth],
      endpoints: { "/me": { get: {} }, "/refresh": { post: { body: schema(), data: schema() } } },
    })`),
  )
  const state = { access: "none", generation: 0, spent: [] }
  const server = await serve(({ url, headers, text }, response) => {
    if (url === "/me")
      return reply(response, headers.authorization === `Bearer ${state.access}` ? 200 : 401)
    if (url !== "/refresh") return reply(response, 200, html, { "content-type": "text/html" })
    state.spent.push(text)
    if (text !== `refresh-${state.generation}`) return reply(response, 401)
    state.access = `access-${++state.generation}`
    setTimeout(
      () => reply(response, 200, { access: state.access, refresh: `refresh-${state.generation}` }),
      100,
    )
  })
  const context = await browser.newContext()
  const tabs = [await open(server.url, context), await open(server.url, context)]
  await tabs[0].evaluate('auth.set({ access: "expired", refresh: "refresh-0" })')
  await tabs[1].waitForFunction("localStorage.length")

  const burst = (tab) =>
    tab.evaluate("Promise.all([1, 2, 3].map(async () => (await client.me.get()).status))")
  for (const _ of [1, 2, 3, 4, 5]) {
    state.access = "revoked"
    expect((await Promise.all(tabs.map(burst))).flat()).toEqual(Array(6).fill(200))
  }
  expect(state.spent).toEqual([0, 1, 2, 3, 4].map((generation) => `refresh-${generation}`))
})

it("the React example lists users, refuses an empty name, and adds one", async () => {
  const child = spawn(process.execPath, ["--import", "tsx", "examples/react/serve.ts"], {
    cwd: root,
    stdio: ["ignore", "pipe", "inherit"],
  })
  onTestFinished(() => void child.kill())
  const tab = await open(/http\S+/.exec(await once(child.stdout, "data"))[0])
  await tab.getByText("Ada").waitFor()
  await tab.getByRole("button").click()
  expect(await tab.getByRole("alert").textContent()).toBe("Give a name")
  await tab.getByLabel("Name").fill("Margaret")
  await tab.getByRole("button").click()
  await tab.getByText("Margaret").waitFor()
  expect(await tab.getByRole("listitem").count()).toBe(6)
})
