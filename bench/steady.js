// Steady traffic at real rate limiters: how long nine calls in ten take, and how many fail.
import { createRequire } from "node:module"
import { setTimeout } from "node:timers/promises"
import ky from "ky"
import { createClient, unwrap } from "../dist/index.js"
import { retry } from "../dist/retry.js"
import { autoThrottle } from "../dist/throttle.js"
import { limitedServers } from "./limited-servers.js"
import { figure, table } from "./report.js"

const [limit, seconds] = [100, 30]
const servers = limitedServers(createRequire(import.meta.url))

// Nobody is told the limit, and every option is at its default.
const clients = {
  "`autoThrottle()` and `retry()`"(baseUrl) {
    const plugins = [retry(), autoThrottle()]
    const { get } = createClient({ baseUrl, plugins, endpoints: { "/": { get: {} } } })["/"]
    return () => unwrap(get())
  },
  "ky, with its retries": (baseUrl) => () => ky.get(baseUrl).json(),
}

/** When calls come, in milliseconds: at random, and the same for each client. */
function arrivals(perSecond) {
  const times = []
  for (let [time, seed] = [0, 12_345]; time < seconds * 1000; times.push(time)) {
    seed = (seed * 48_271) % 2_147_483_647
    time -= (Math.log(seed / 2_147_483_647) * 1000) / perSecond
  }
  return times
}

async function timed(call) {
  const began = performance.now()
  const [{ status }] = await Promise.allSettled([call()])
  return { hasFailed: status === "rejected", ms: performance.now() - began }
}

const rows = []
for (const server of ["express-rate-limit", "@fastify/rate-limit"]) {
  for (const perSecond of [80, 90]) {
    const cells = [server, `${perSecond}`]
    for (const create of Object.values(clients)) {
      const { baseUrl, counts, stop } = await servers[server](limit, 1000)
      const call = create(baseUrl)
      const calls = await Promise.all(
        arrivals(perSecond).map((at) => setTimeout(at, call).then(timed)),
      )
      const p90 = calls.map(({ ms }) => ms).sort((a, b) => a - b)[Math.floor(0.9 * calls.length)]
      const failed = calls.filter(({ hasFailed }) => hasFailed).length
      cells.push(`${figure(p90)} ms, ${counts.refused} refused, ${failed} failed`)
      stop()
    }
    rows.push(cells)
  }
}
table(
  `${seconds} s of calls at random times, under a limit of ${limit} a second: p90`,
  ["Server", "Calls a second", ...Object.keys(clients)],
  rows,
)
