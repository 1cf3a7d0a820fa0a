import { circuitBreaker } from "callsheet/breaker"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { things, transports } from "../support/clients.ts"
import { reply, serve } from "../support/server.ts"
import { cued, cueTimeouts } from "../support/time.ts"

beforeEach(() => void vi.useFakeTimers({ toFake: ["performance"] }))
afterEach(() => void vi.useRealTimers())

describe.each(transports)("circuitBreaker on $name", ({ transport }) => {
  async function setUp() {
    const expire = cueTimeouts()
    const server = await serve(({ url }, response) => {
      const outcome = url.split("=")[1]
      if (outcome === "reset") response.destroy()
      else if (outcome === "stall") expire()
      else reply(response, Number(outcome), {})
    })
    const api = things({
      baseUrl: server.url,
      transport,
      timeout: cued,
      plugins: [circuitBreaker({ failures: 3, resetAfter: 1000 })],
    })
    const call = async (outcome) => (await api.get({ query: { outcome } })).error?.kind ?? "ok"
    async function inTurn(...outcomes) {
      const kinds = []
      for (const outcome of outcomes) kinds.push(await call(outcome))
      return kinds.join(" ")
    }
    return { server, call, inTurn }
  }

  it("opens only after failures in a row, and then sends nothing", async () => {
    const { inTurn, server } = await setUp()
    expect(await inTurn(500, 500, 404, 503, "reset", "stall", 200)).toBe(
      "http http http http network timeout limit",
    )
    expect(server.requests).toHaveLength(6)
  })

  it("lets one probe through, whose outcome opens or closes it", async () => {
    const { inTurn, call } = await setUp()
    await inTurn(500, 500, 500)
    vi.advanceTimersByTime(1000)
    expect(await inTurn(500, 200)).toBe("http limit")
    vi.advanceTimersByTime(1000)
    expect(await Promise.all([call(200), call(200)])).toEqual(["ok", "limit"])
    expect(await inTurn(500, 200)).toBe("http ok")
  })
})
