import { createServer } from "node:http"
import { Readable } from "node:stream"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { things, transports } from "../../support/clients.ts"
import { listen, reply, serve } from "../../support/server.ts"
import { cued } from "../../support/time.ts"

it("ending one call never ends another", async () => {
  const warn = vi.fn()
  process.on("warning", warn)
  onTestFinished(() => void process.off("warning", warn))
  const { url } = await serve(
    ({ url }, response) =>
      url.includes("stall") ||
      setTimeout(() => reply(response, 200, {}), url.includes("slow") ? 60 : 0),
  )
  const { get } = things({ baseUrl: url })
  for (let round = 0; round < 12; round++) {
    const controller = new AbortController()
    const done = await get({ signal: controller.signal })
    const calls = [{ query: { slow: 1 } }, { query: { stall: 1 }, timeout: 20 }]
    const pending = (round % 2 ? calls : calls.toReversed()).map(get)
    controller.abort()
    const kinds = (await Promise.all(pending)).map(({ error }) => error?.kind ?? "ok")
    expect([kinds.sort(), await done.raw.text()]).toEqual([["ok", "timeout"], "{}"])
  }
  for (let call = 0; call < 30; call++) await get()
  expect(warn).not.toHaveBeenCalled()
})

it("a fetcher of your own gets a new signal each time", async () => {
  const fetcher = vi.fn(fetch)
  const { get } = things({ baseUrl: (await serve()).url, fetcher })
  for (const _ of [1, 2, 3]) await get()
  expect(new Set(fetcher.mock.calls.map(([, { signal }]) => signal)).size).toBe(3)
})

describe.each(transports)("a stream upload on $name", ({ transport }) => {
  it("holds no copy of what it has sent", async () => {
    const { url } = await listen(
      createServer((request, response) => request.resume().on("end", () => response.end("1"))),
    )
    let held
    async function* body() {
      for (let chunk = 0; chunk < 256; chunk++) yield new Uint8Array(2 ** 20)
      globalThis.gc()
      await new Promise((resolve) => setTimeout(resolve, 50))
      held = process.memoryUsage().arrayBuffers
    }
    expect(
      (await things({ baseUrl: url, transport }).post({ body: ReadableStream.from(body()) })).data,
    ).toBe(1)
    expect(held).toBeLessThan(128 * 2 ** 20)
  })

  it("fails with the cause when its source does", async () => {
    async function* body() {
      yield "start"
      throw new Error("the disk failed")
    }
    const { error } = await things({ baseUrl: (await serve()).url, transport, timeout: cued }).post(
      { body: Readable.from(body()) },
    )
    expect(error.message).toContain("the disk failed")
  })
})
