import { createServer } from "node:net"
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib"
import { unwrap } from "callsheet"
import { apiKeyAuth } from "callsheet/auth"
import { ndjson } from "callsheet/stream"
import { undiciTransport } from "callsheet/undici"
import { Agent } from "undici"
import * as undici710 from "undici710"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { z } from "zod"
import { things, toArray, transports } from "../../support/clients.ts"
import { answering, reply, serve } from "../../support/server.ts"

const asHeader = (text) => Buffer.from(text).toString("latin1")
const text = Array.from({ length: 20_000 }, (_, index) => index).join()

/** Answers with these bytes, in small pieces and with no length, and hangs up. */
async function unframed(coding, bytes) {
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .once("data", async () => {
        socket.write(`HTTP/1.1 200 OK\r\nContent-Encoding: ${coding}\r\nConnection: close\r\n\r\n`)
        for (const [from, to] of [[0, 1], [1, 12], [12, -9], [-9, -3], [-3]]) {
          await new Promise((resolve) =>
            socket.write(bytes.subarray(from, to), () => setTimeout(resolve, 1)),
          )
        }
        socket.end()
      }),
  )
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve))
  onTestFinished(() => void server.close())
  const baseUrl = `http://127.0.0.1:${server.address().port}`
  return things({ baseUrl, transport: undiciTransport() }, { dataSource: "text" }).get()
}

describe("compressed data on undici", () => {
  const gzip = gzipSync(text)
  const named = Buffer.concat([
    gzip.subarray(0, 10),
    Buffer.from("name\0"),
    gzip.subarray(10),
  ]).fill(8, 3, 4)

  it.each([
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
  ])("%s cut in half is a network error", async (coding, compress) => {
    const whole = compress(text)
    expect((await unframed(coding, whole)).data).toBe(text)
    expect((await unframed(coding, whole.subarray(0, whole.length >> 1))).error.kind).toBe(
      "network",
    )
  })

  it.each([
    ["no trailer", "gzip", gzip.subarray(0, -8)],
    ["half a trailer", "gzip", gzip.subarray(0, -4)],
    ["bytes after its end", "gzip", Buffer.concat([gzip, Buffer.from("\r\nmore")])],
    ["two members", "gzip", Buffer.concat([gzipSync(text.slice(0, 9)), gzipSync(text.slice(9))])],
    ["a file name", "gzip", named],
    ["no trailer", "deflate", deflateSync(text).subarray(0, -4)],
    ["a label that is no coding", "utf-8", Buffer.from(text)],
  ])("a body with %s passes as %s", async (_, coding, bytes) => {
    expect((await unframed(coding, bytes)).data).toBe(text)
  })

  it.each([
    ["gzip", Buffer.from(gzip).fill(0, gzip.length - 8, gzip.length - 4)],
    ["deflate", Buffer.concat([deflateSync(text).subarray(0, -4), Buffer.alloc(4)])],
  ])("%s with a wrong checksum is an error", async (coding, bytes) => {
    expect((await unframed(coding, bytes)).error.message).toContain("checksum")
  })
})

describe.each(transports)("on $name", ({ transport }) => {
  it("zstd is decoded or is an error, never garbage", async () => {
    const frame = Buffer.from("28b52ffd20021100006869", "hex")
    const { url } = await answering(200, frame, { "content-encoding": "zstd" })
    const { data, error } = await things({ baseUrl: url, transport }, { dataSource: "text" }).get()
    expect(data ?? error.message).toMatch(/^hi$|zstd/)
  })

  it("follows a Location in raw UTF-8", async () => {
    const server = await serve(({ count }, response) =>
      reply(response, count === 1 ? 302 : 200, Buffer.from("1"), {
        location: asHeader("/städte?q=日"),
      }),
    )
    await things({ baseUrl: server.url, transport, plugins: [apiKeyAuth({ apiKey: "k" })] }).get()
    expect(server.last().url).toBe("/st%C3%A4dte?q=%E6%97%A5")
  })

  it("names the runtime's own time limit, before the headers and in a quiet stream", async () => {
    const server = await serve(({ method }, response) => method === "POST" && response.write("1\n"))
    const init = { dispatcher: new Agent({ headersTimeout: 50 }) }
    const api = things(
      { baseUrl: server.url, transport, timeout: 600_000 },
      { data: ndjson(z.number()) },
    )
    const quiet = { dispatcher: new Agent({ bodyTimeout: 50 }) }
    const errors = await Promise.all([
      unwrap(api.get({ init })).catch((error) => error),
      unwrap(api.post({ init: quiet }))
        .then(toArray)
        .catch((error) => error),
    ])
    const message = expect.stringMatching(/runtime's own limit.*headersTimeout/)
    expect(errors).toMatchObject([
      { limit: "timeout", message },
      { limit: "idleTimeout", message },
    ])
  })
})

it("a UTF-8 header through undici 7.10 is readable", async () => {
  const { url } = await answering(200, Buffer.from("1"), { "x-name": asHeader("日本") })
  const transport = undiciTransport({
    dispatcher: new undici710.Agent().compose((dispatch) => (a, b) => dispatch(a, b)),
  })
  expect((await things({ baseUrl: url, transport }).get()).headers.get("x-name")).toBe(
    asHeader("日本"),
  )
})

it("a timeout aborts the signal of no other request", async () => {
  const { url } = await serve(({ count }, response) => count < 3 && reply(response, 200, {}))
  const spy = vi.spyOn(globalThis, "fetch")
  onTestFinished(() => spy.mockRestore())
  const { get } = things({ baseUrl: url })
  for (const timeout of [30_000, 30_000, 20]) await get({ timeout })
  expect(spy.mock.calls.map(([, { signal }]) => signal.aborted)).toEqual([false, false, true])
})
