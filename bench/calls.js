// Time per call, with fetch answered from memory.
import { deepStrictEqual } from "node:assert"
import { callsheet, everydayPlugins, handWritten, peers, user } from "./clients.js"
import { figure, interleave, table } from "./report.js"

const body = JSON.stringify(user)
globalThis.fetch = async () =>
  new Response(body, { headers: { "content-type": "application/json" } })

const baseUrl = "http://127.0.0.1:8000"
const contenders = {
  "hand-written": handWritten(baseUrl),
  callsheet: callsheet({ baseUrl }),
  "callsheet with three plugins": callsheet({ baseUrl, plugins: everydayPlugins() }),
  ...peers(baseUrl),
}
for (const call of Object.values(contenders)) deepStrictEqual(await call(7), user)

const calls = 2000
const medians = await interleave(contenders, 41, async (call) => {
  // Promises alone never let timers and finalizers run, so each batch would pay for the last one.
  await new Promise((resolve) => setTimeout(resolve, 1))
  const start = performance.now()
  for (let id = 1; id <= calls; id++) await call(id)
  return ((performance.now() - start) * 1000) / calls
})
table(
  "Time per call, fetch answered from memory",
  ["Client", "µs", "× hand-written"],
  Object.entries(medians).map(([name, time]) => [
    name,
    figure(time, 1),
    figure(time / medians["hand-written"], 2),
  ]),
)
