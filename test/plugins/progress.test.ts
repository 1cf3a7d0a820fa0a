import { createServer } from "node:http"
import { gzipSync } from "node:zlib"
import { progress } from "callsheet/progress"
import { describe, expect, it } from "vitest"
import { things, transports } from "../support/clients.ts"
import { answering, listen, serve } from "../support/server.ts"

const size = 300_000
const text = "1".repeat(size)

describe.each(transports)("progress on $name", ({ transport }) => {
  function watching({ url }, key, action = {}) {
    const steps = []
    const api = things(
      { baseUrl: url, transport, plugins: [progress({ [key]: (step) => steps.push(step) })] },
      action,
    )
    return { steps, api }
  }

  it.each([
    ["a string", () => text, size],
    ["a Blob", () => new Blob([text]), size],
    ["a stream", () => new Blob([text]).stream(), undefined],
  ])("counts the upload of %s", async (_, body, total) => {
    const server = await serve()
    const { api, steps } = watching(server, "onUpload")
    await api.post({ body: body() })
    expect(steps.length).toBeGreaterThan(1)
    expect(steps.at(-1)).toEqual({ loaded: size, total })
    expect([server.last().text === text, server.last().headers["content-length"]]).toEqual([
      true,
      total?.toString(),
    ])
  })

  it("keeps a form's boundary", async () => {
    const server = await serve()
    const { api, steps } = watching(server, "onUpload", { bodySource: "FormData" })
    await api.post({ body: { a: "1" } })
    const { body, headers } = server.last()
    expect([
      (await new Response(body, { headers }).formData()).get("a"),
      steps.at(-1).loaded,
    ]).toEqual(["1", body.length])
  })

  it("does not buffer an upload: the server has its start before it ends", async () => {
    let arrived
    const started = new Promise((resolve) => {
      arrived = resolve
    })
    const server = await listen(
      createServer((request, response) =>
        request.on("data", arrived).on("end", () => response.end("1")),
      ),
    )
    async function* body() {
      yield Buffer.from("start")
      await started
    }
    expect((await watching(server, "onUpload").api.post({ body: body() })).data).toBe(1)
  })

  it.each([
    [text, { "content-length": size }, size],
    [gzipSync(text), { "content-encoding": "gzip" }, undefined],
  ])("counts a download, with its total where that is known (%#)", async (body, headers, total) => {
    const { api, steps } = watching(await answering(200, body, headers), "onDownload", {
      dataSource: "text",
    })
    expect((await api.get()).data).toHaveLength(size)
    expect([steps.length > 1, steps.at(-1)]).toEqual([true, { loaded: size, total }])
  })

  it("leaves the size limit and the timeout in force", async () => {
    const large = watching(await answering(200, text), "onDownload", { maxResponseBytes: 100 })
    expect((await large.api.get()).error.kind).toBe("limit")
    const stalled = watching(await serve((_, response) => response.write("1")), "onDownload", {
      timeout: 100,
    })
    expect((await stalled.api.get()).error.kind).toBe("timeout")
  })
})
