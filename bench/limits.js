// A burst at real rate limiters: how long it takes, and how much of it is refused.
import { execFile } from "node:child_process"
import { createRequire } from "node:module"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"
import ky from "ky"
import { createClient, unwrap } from "../dist/index.js"
import { retry } from "../dist/retry.js"
import { autoThrottle } from "../dist/throttle.js"
import { limitedServers } from "./limited-servers.js"
import { figure, table } from "./report.js"

const [length, limit, windowMs] = [200, 50, 2000]
const servers = limitedServers(createRequire(import.meta.url))
const callsheet = (plugin) => (baseUrl) => {
  const { get } = createClient({ baseUrl, plugins: [plugin()], endpoints: { "/": { get: {} } } })[
    "/"
  ]
  return () => unwrap(get())
}
const clients = {
  "`autoThrottle()`": callsheet(autoThrottle),
  "`retry()`": callsheet(retry),
  "ky, with its retries": (baseUrl) => () => ky.get(baseUrl).json(),
}

const rows = []
for (const [server, start] of Object.entries(servers)) {
  const cells = [server]
  for (const create of Object.values(clients)) {
    const { baseUrl, counts, stop } = await start(limit, windowMs)
    const began = performance.now()
    const outcomes = await Promise.allSettled(Array.from({ length }, create(baseUrl)))
    const failed = outcomes.filter(({ status }) => status === "rejected").length
    cells.push(
      `${figure((performance.now() - began) / 1000, 1)} s, ${counts.refused} refused, ${failed} failed`,
    )
    stop()
  }
  rows.push(cells)
}
const least = ((Math.ceil(length / limit) - 1) * windowMs) / 1000
table(
  `${length} calls at once, at ${limit} in ${windowMs} ms; the least possible is ${least} s`,
  ["Server", ...Object.keys(clients)],
  rows,
)

const member = fileURLToPath(new URL("quota-member.js", import.meta.url))
const shared = []
for (const server of ["express-rate-limit", "@fastify/rate-limit"]) {
  const { baseUrl, counts, stop } = await servers[server](limit, windowMs)
  const runs = [1, 2, 3, 4].map(() =>
    promisify(execFile)(process.execPath, [member, baseUrl, length / 4]),
  )
  const finished = (await Promise.all(runs)).reduce((sum, { stdout }) => sum + Number(stdout), 0)
  shared.push([
    server,
    `${finished} of ${length}`,
    `${counts.refused} of ${counts.sent}`,
    `${figure((100 * counts.refused) / counts.sent)}%`,
  ])
  stop()
}
table(
  "Four processes on one quota, each with `autoThrottle()` and `retry()`",
  ["Server", "Calls that succeed", "Requests refused", "Share"],
  shared,
)
