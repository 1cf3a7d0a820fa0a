// Time per call, with fetch answered from memory: every client without a timeout, then every one with.
import { deepStrictEqual } from "node:assert"
import { callsheet, everydayPlugins, handWritten, peers, user } from "./clients.js"
import { figure, inProcesses, interleave, median, spread, table } from "./report.js"

async function measure(timeout) {
  const body = JSON.stringify(user)
  globalThis.fetch = async () =>
    new Response(body, { headers: { "content-type": "application/json" } })
  const options = { baseUrl: "http://127.0.0.1:8000", timeout: timeout ?? Infinity }
  const contenders = {
    "hand-written": handWritten(options.baseUrl, timeout),
    callsheet: callsheet(options),
    "callsheet with three plugins": callsheet({ ...options, plugins: everydayPlugins() }),
    ...peers(options.baseUrl, timeout),
  }
  for (const call of Object.values(contenders)) deepStrictEqual(await call(7), user)

  const calls = 2000
  return interleave(contenders, 15, async (call) => {
    // Promises alone never let timers and finalizers run, so each batch would pay for the last one.
    await new Promise((resolve) => setTimeout(resolve, 1))
    const start = performance.now()
    for (let id = 1; id <= calls; id++) await call(id)
    return ((performance.now() - start) * 1000) / calls
  })
}

const [without, timed] = await inProcesses(
  import.meta.url,
  5,
  [{}, { timeout: 30_000 }],
  ({ timeout }) => measure(timeout),
)
const cells = (runs, name) => [
  figure(median(runs.map((run) => run[name])), 1),
  spread(runs.map((run) => run[name] / run["hand-written"])),
]
table(
  "Time per call, fetch answered from memory",
  ["Client", "µs, no timeout", "× hand-written", "µs, with a timeout", "× hand-written"],
  Object.keys(without[0]).map((name) => [name, ...cells(without, name), ...cells(timed, name)]),
)
