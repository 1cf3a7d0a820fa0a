// Real rate limiters on loopback, for the benchmark and for the tests.
import { once } from "node:events"

/** @param require Finds the limiters' packages. */
export function limitedServers(require) {
  const express = (options) => async (limit, windowMs) => {
    const { rateLimit } = require("express-rate-limit")
    const app = require("express")().use(rateLimit({ limit, windowMs, ...options }))
    const server = app.get("/", (_, response) => response.json({})).listen(0, "127.0.0.1")
    await once(server, "listening")
    return server
  }
  const draft = (number) => express({ standardHeaders: `draft-${number}`, legacyHeaders: false })
  async function fastify(max, timeWindow) {
    const app = require("fastify")()
    await app.register(require("@fastify/rate-limit"), { max, timeWindow })
    await app.get("/", async () => ({})).listen({ host: "127.0.0.1", port: 0 })
    return app.server
  }
  const counting = (start) => async (limit, windowMs) => {
    const server = await start(limit, windowMs)
    const counts = { sent: 0, refused: 0 }
    server.on("request", (_, response) => {
      counts.sent++
      response.on("finish", () => {
        counts.refused += response.statusCode === 429
      })
    })
    const stop = () => server.close().closeAllConnections()
    return { baseUrl: `http://127.0.0.1:${server.address().port}`, counts, stop }
  }
  return {
    "express-rate-limit": counting(express({})),
    "express-rate-limit, draft 6": counting(draft(6)),
    "express-rate-limit, draft 7": counting(draft(7)),
    "express-rate-limit, draft 8": counting(draft(8)),
    "@fastify/rate-limit": counting(fastify),
  }
}
