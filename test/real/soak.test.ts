import { getEventListeners } from "node:events"
import { createClient, schema } from "callsheet"
import { bearerAuth } from "callsheet/auth"
import { circuitBreaker } from "callsheet/breaker"
import { cache } from "callsheet/cache"
import { dedupe } from "callsheet/dedupe"
import { retryList } from "callsheet/retry"
import { concurrencyLimit, rateThrottle } from "callsheet/throttle"
import fc from "fast-check"
import { Agent } from "undici"
import { expect, it, onTestFinished, vi } from "vitest"
import { transports } from "../support/clients.ts"
import { reply, serve } from "../support/server.ts"
import { cued, cueTimeouts, eventually } from "../support/time.ts"

const rolls = (seed) => fc.sample(fc.noBias(fc.nat(999)), { seed, numRuns: 50_000 })

/** A server that resets, stalls, rate-limits and expires tokens. It notes each write that it applies. */
async function hostileServer(expire) {
  const [dice, applied, tokens] = [rolls(5), [], new Map()]
  const server = await serve(({ url, method, headers, text, count }, response) => {
    if (url.startsWith("/token")) {
      const token = `${url.at(-1)}-${count}`
      tokens.set(`Bearer ${token}`, { user: url.at(-1), expires: count + 700 })
      return reply(response, 200, { token })
    }
    const { user, expires = 0 } = tokens.get(headers.authorization) ?? {}
    const roll = dice[count]
    if (count > expires) return reply(response, 401)
    if (roll < 30) return reply(response, 429, "", { "retry-after": "0" })
    if (method === "POST") applied.push(text)
    if (roll < 60) return response.socket.resetAndDestroy()
    if (roll < 90) return reply(response, 500)
    if (roll < 93) return response.write("{", () => expire(Number(headers["x-request-id"])))
    reply(response, 200, { user, url, text }, { "cache-control": `max-age=${roll % 2}` })
  })
  return { ...server, applied }
}

/** The timers that this package's own code has set, and that have neither fired nor been cleared. */
function watchTimers() {
  const { setTimeout: set, clearTimeout: clear } = globalThis
  const live = new Set()
  vi.stubGlobal("setTimeout", (callback, ms, ...args) => {
    const timer = set(() => {
      live.delete(timer)
      callback(...args)
    }, ms)
    if (!/node_modules|node:/.test(new Error().stack.split("\n")[2])) live.add(timer)
    return timer
  })
  vi.stubGlobal("clearTimeout", (timer) => {
    live.delete(timer)
    clear(timer)
  })
  onTestFinished(() => void vi.unstubAllGlobals())
  return live
}

it.each(transports)(
  "10,000 calls through every plugin at a hostile server on $name",
  async ({ transport }) => {
    const server = await hostileServer(cueTimeouts())
    const timers = watchTimers()
    // Each attempt has a timeout of its own length, which passes when the server stalls on it.
    let timeout = cued
    const numbered = {
      name: "numbered",
      stage: "send",
      handle: (request, next) =>
        next({
          ...request,
          timeout: ++timeout,
          headers: { ...request.headers, "x-request-id": `${timeout}` },
        }),
    }
    const init = { dispatcher: new Agent() }
    const shared = [
      numbered,
      dedupe(),
      cache(),
      retryList([1, 2]),
      rateThrottle("100/10ms"),
      concurrencyLimit(24),
      circuitBreaker({ failures: 3, resetAfter: 5 }),
    ]
    const clients = ["a", "b", "c"].map((user) => {
      const plugins = [bearerAuth({ tokenUrl: `${server.url}/token/${user}`, init }), ...shared]
      const endpoints = {
        "/items/:id": { get: { data: schema() }, post: { body: schema(), data: schema() } },
      }
      return {
        user,
        item: createClient({ baseUrl: server.url, transport, timeout: cued, plugins, endpoints })[
          "/items/:id"
        ],
      }
    })

    const { signal } = new AbortController()
    const [dice, outcomes, wrong] = [rolls(6), new Map(), []]
    let [made, mostTimers] = [0, 0]
    async function worker() {
      while (made < 10_000) {
        const number = made++
        const roll = dice[number]
        const { user, item } = clients[number % 3]
        const args = {
          params: { id: roll % 17 },
          signal,
          init,
          deadline: roll < 30 ? 2 : undefined,
        }
        const text = roll % 5 ? "" : `write-${number}`
        const { data, error } = await (text ? item.post({ ...args, body: text }) : item.get(args))
        const kind = error?.kind ?? "ok"
        outcomes.set(kind, (outcomes.get(kind) ?? 0) + 1)
        mostTimers = Math.max(mostTimers, timers.size)
        if (
          data &&
          (data.user !== user || data.url !== `/items/${roll % 17}` || data.text !== text)
        )
          wrong.push(number)
        // While the circuit is open a call makes no I/O, and the probe would never get its turn.
        if (kind === "limit") await new Promise(setImmediate)
      }
    }
    await Promise.all(Array.from({ length: 40 }, worker))

    expect([...outcomes.values()].reduce((sum, count) => sum + count)).toBe(10_000)
    expect([...outcomes.keys()]).toEqual(
      expect.arrayContaining(["ok", "http", "network", "timeout"]),
    )
    expect(outcomes.has("plugin")).toBe(false)
    expect(outcomes.get("ok")).toBeGreaterThan(5000)
    expect([wrong, server.applied.length - new Set(server.applied).size]).toEqual([[], 0])
    expect([mostTimers > 0, timers.size, getEventListeners(signal, "abort").length]).toEqual([
      true,
      0,
      0,
    ])
    // Closing waits for every request, so a response left half read would hang here.
    await init.dispatcher.close()
    await eventually(() => expect(server.sockets.size).toBe(0))
  },
  900_000,
)
