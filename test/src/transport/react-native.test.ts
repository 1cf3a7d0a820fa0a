import { retryList } from "callsheet/retry"
import { expect, it, onTestFinished } from "vitest"
import { things } from "../../support/clients.ts"
import { reply, serve } from "../../support/server.ts"
import { cued, cueTimeouts, eventually } from "../../support/time.ts"

function remove(owner, key) {
  const original = Object.getOwnPropertyDescriptor(owner, key)
  Object.defineProperty(owner, key, { value: undefined, configurable: true })
  onTestFinished(() => void Object.defineProperty(owner, key, original))
}

it("works with a fetch that has no body stream, and without newer globals", async () => {
  const expire = cueTimeouts()
  const server = await serve(({ count }, response) => {
    if (count < 3) reply(response, count === 1 ? 503 : 200, { a: "é" })
    if (count === 3) expire()
  })
  async function fetcher(url, init) {
    const response = await fetch(url, init)
    const bytes = await response.arrayBuffer()
    return {
      status: response.status,
      statusText: "",
      headers: response.headers,
      arrayBuffer: async () => bytes,
    }
  }
  remove(AbortSignal, "any")
  remove(AbortSignal, "timeout")
  remove(AbortSignal.prototype, "throwIfAborted")
  remove(Object.getPrototypeOf(crypto), "randomUUID")
  const api = things({ baseUrl: server.url, fetcher, deadline: 2 * cued })

  const controller = new AbortController()
  const { signal } = controller
  const result = await api.post({
    body: {},
    signal,
    plugins: [retryList([0], { idempotencyKey: true })],
  })
  expect([result.data, server.last().headers["idempotency-key"]]).toEqual([
    { a: "é" },
    expect.any(String),
  ])
  expect((await api.get({ timeout: cued })).error.kind).toBe("timeout")
  const pending = api.get({ signal })
  await eventually(() => expect(server.requests).toHaveLength(4))
  controller.abort()
  expect((await pending).error.kind).toBe("abort")
})
