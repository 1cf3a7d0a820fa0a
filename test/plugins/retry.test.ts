import { Readable } from "node:stream"
import { retry, retryList } from "callsheet/retry"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { inMemory, things, transports } from "../support/clients.ts"
import { freePort, reply, serve } from "../support/server.ts"
import { cued, cueTimeouts } from "../support/time.ts"

describe("under fake time", () => {
  beforeEach(() => void vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) }))
  afterEach(() => void vi.useRealTimers())

  /** When each attempt is made, at a server that always gives `answer`. */
  async function attempts(plugin, answer, method = "get", args = {}, action = {}) {
    const [times, start] = [[], Date.now()]
    const transport = inMemory(() => times.push(Date.now() - start) && answer)
    const pending = things({ transport, plugins: [plugin] }, action)[method](args)
    await vi.runAllTimersAsync()
    expect((await pending).status).toBe(answer.status ?? answer)
    return times
  }
  const after = (status, value) => ({ status, headers: { "retry-after": value } })

  it.each([408, 425, 429, 500, 502, 503, 504])(
    "retries %i after each delay, and returns the last",
    async (status) => {
      expect(await attempts(retryList([500, 1000]), status)).toEqual([0, 500, 1500])
    },
  )

  it.each([200, 400, 401, 404, 501])("does not retry %i", async (status) => {
    expect(await attempts(retryList([1]), status)).toEqual([0])
  })

  it.each([
    ["2", [0, 2000]],
    ["0", [0, 0]],
    ["Tue, 01 Jan 2030 00:00:05 GMT", [0, 5000]],
    ["Tue Jan  1 00:00:05 2030", [0, 5000]],
    ["soon", [0, 100]],
    ["61", [0]],
  ])("Retry-After: %s replaces the delay, up to a minute", async (value, expected) => {
    expect(await attempts(retryList([100]), after(429, value))).toEqual(expected)
  })

  it.each([
    ["a 500", 500, {}, {}, 1],
    ["a bare 503", 503, {}, {}, 1],
    ["a 503 with Retry-After", after(503, "1"), {}, {}, 2],
    ["a 429", 429, {}, {}, 2],
    ["its own key", 500, {}, { headers: { "Idempotency-Key": "k" } }, 2],
    ["a listed method", 500, { methods: ["post"] }, {}, 2],
    ["a retry on the call", 500, {}, { plugins: [retryList([1, 1])] }, 3],
    ["a stream", 429, {}, { body: Readable.from([]) }, 1],
  ])("a POST with %s", async (_, answer, options, args, expected) => {
    expect(await attempts(retryList([1], options), answer, "post", args)).toHaveLength(expected)
  })

  it("a retry on the action replaces the client's, and repeats its POST", async () => {
    expect(
      await attempts(retryList([1, 1]), 500, "post", {}, { plugins: [retryList([7])] }),
    ).toEqual([0, 7])
  })

  it("retry backs off with jitter, up to maxDelay", async () => {
    const delays = []
    const onRetry = ({ delay }) => delays.push(delay)
    await attempts(retry({ attempts: 5, baseDelay: 100, maxDelay: 300, onRetry }), 500)
    const ceilings = [100, 200, 300, 300]
    expect(
      delays.map((delay, index) => delay >= ceilings[index] / 2 && delay <= ceilings[index]),
    ).toEqual([true, true, true, true])
    expect(delays[2]).not.toBe(delays[3])
  })

  it("statuses and when choose what is retried", async () => {
    expect(await attempts(retryList([1], { statuses: [409] }), 409)).toHaveLength(2)
    expect(await attempts(retryList([1], { when: () => false }), 500)).toHaveLength(1)
    expect(
      await attempts(retryList([1], { when: ({ response }) => response.status === 202 }), 202),
    ).toHaveLength(2)
  })

  it("an abort ends the back-off at once, and leaves no timer", async () => {
    const controller = new AbortController()
    const pending = things({ transport: inMemory(() => 500), plugins: [retryList([5000])] }).get({
      signal: controller.signal,
    })
    await vi.advanceTimersByTimeAsync(10)
    controller.abort()
    expect([(await pending).error.kind, vi.getTimerCount()]).toEqual(["abort", 0])
  })
})

describe.each(transports)("on $name", ({ transport }) => {
  const flaky = (expire = cueTimeouts()) =>
    serve(({ count }, response) => {
      if (count === 1)
        response.writeHead(200, { "content-length": 9 }).write("{", () => response.destroy())
      else if (count === 2) expire()
      else reply(response, 200, {})
    })

  it("retries a cut body and a timeout", async () => {
    const server = await flaky()
    const api = things({
      baseUrl: server.url,
      transport,
      timeout: cued,
      plugins: [retryList([0, 0])],
    })
    expect([(await api.get()).ok, server.requests.length]).toEqual([true, 3])
  })

  it("repeats a POST that may have arrived only under a key, which stays the same", async () => {
    const expire = cueTimeouts()
    const post = async (options) => {
      const server = await flaky(expire)
      await things({
        baseUrl: server.url,
        transport,
        timeout: cued,
        plugins: [retryList([0, 0], options)],
      }).post({ body: {} })
      return server.requests.map(({ headers }) => headers["idempotency-key"])
    }
    expect(await post({})).toEqual([undefined])
    const [key, ...others] = await post({ idempotencyKey: true })
    expect([typeof key, others]).toEqual(["string", [key, key]])
  })

  it("repeats a POST that made no connection", async () => {
    const onRetry = vi.fn()
    const baseUrl = `http://127.0.0.1:${await freePort()}`
    await things({ baseUrl, transport, plugins: [retryList([0], { onRetry })] }).post({ body: {} })
    expect(onRetry).toHaveBeenCalledOnce()
  })
})
