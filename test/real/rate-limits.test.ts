import { createRequire } from "node:module"
import { createClient } from "callsheet"
import { autoThrottle } from "callsheet/throttle"
import { describe, expect, it } from "vitest"
import { limitedServers } from "../../bench/limited-servers.js"
import { transports } from "../support/clients.ts"
import { node } from "../support/programs.ts"
import { reply, serve } from "../support/server.ts"
import { runtime } from "./support/services.ts"

const servers = limitedServers(createRequire(runtime("")))

describe.each(transports)("on $name", ({ transport }) => {
  it.concurrent.for(Object.keys(servers))(
    "%s refuses none of 200 calls at once",
    async (name, { expect, onTestFinished }) => {
      const { baseUrl, counts, stop } = await servers[name](50, 1000)
      onTestFinished(stop)
      const { get } = createClient({
        baseUrl,
        transport,
        plugins: [autoThrottle()],
        endpoints: { "/": { get: {} } },
      })["/"]
      const results = await Promise.all(Array.from({ length: 200 }, () => get()))
      expect([results.filter(({ ok }) => ok).length, counts]).toEqual([
        200,
        { sent: 200, refused: 0 },
      ])
    },
  )
})

it.for(["express-rate-limit", "@fastify/rate-limit"])(
  "four processes that share a quota of %s all finish",
  async (name, { onTestFinished }) => {
    const { baseUrl, stop } = await servers[name](50, 1000)
    onTestFinished(stop)
    const members = await Promise.all(
      [1, 2, 3, 4].map(() => node(["bench/quota-member.js", baseUrl, "63"])),
    )
    expect(members.map(({ stdout }) => stdout.replace(/\D\[\d+m|\s/g, ""))).toEqual(
      Array(4).fill("63"),
    )
  },
)

it("3,000 calls at once open no more sockets than may be in flight", async () => {
  const sockets = new Set()
  const server = await serve((_, response) => {
    sockets.add(response.socket)
    setTimeout(reply, 20, response, 200)
  })
  const plugins = [autoThrottle({ maxInFlight: 100 })]
  let most = 0
  const { get } = createClient({ baseUrl: server.url, plugins, endpoints: { "/": { get: {} } } })[
    "/"
  ]
  async function call() {
    const { ok } = await get()
    most = Math.max(most, [...sockets].filter(({ destroyed }) => !destroyed).length)
    return ok
  }
  const results = await Promise.all(Array.from({ length: 3000 }, call))
  expect([new Set(results), most <= 120], `${most}`).toEqual([new Set([true]), true])
})
