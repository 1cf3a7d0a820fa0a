import { createServer } from "node:http"
import { connect } from "node:net"
import { undiciTransport } from "callsheet/undici"
import * as undici7 from "undici"
import * as undici6 from "undici6"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { things } from "../../support/clients.ts"
import { node } from "../../support/programs.ts"
import { answering, listen, serve } from "../../support/server.ts"

describe.each([
  { major: 6, ...undici6 },
  { major: 7, ...undici7 },
])("with a dispatcher of undici $major", ({ Pool, ProxyAgent }) => {
  function api(baseUrl, dispatcher) {
    onTestFinished(() => dispatcher.destroy())
    return things({ baseUrl, transport: undiciTransport({ dispatcher }) })
  }

  it("a Pool carries every call over its one connection", async () => {
    const server = await serve()
    const { post } = api(server.url, new Pool(server.url, { connections: 1 }))
    const results = await Promise.all(
      [{}, new Blob(["a"]), new FormData()].map((body) => post({ body })),
    )
    expect([results.map(({ ok }) => ok), server.sockets.size]).toEqual([[true, true, true], 1])
  })

  it("a call that times out in the Pool's queue is never sent", async () => {
    const server = await serve(({ count }, response) =>
      setTimeout(() => response.end("1"), count === 1 ? 200 : 0),
    )
    const { get, post } = api(server.url, new Pool(server.url, { connections: 1 }))
    const [, queued] = await Promise.all([get(), post({ timeout: 20 }), get()])
    expect([queued.error.kind, server.requests.map(({ method }) => method)]).toEqual([
      "timeout",
      ["GET", "GET"],
    ])
  })

  it("a ProxyAgent tunnels", async () => {
    const target = await answering(200, 1)
    const tunnels = []
    const proxy = createServer().on("connect", ({ url }, socket) => {
      tunnels.push(`http://${url}`)
      const upstream = connect(new URL(target.url).port, "127.0.0.1", () =>
        socket.write("HTTP/1.1 200 OK\r\n\r\n"),
      )
      socket
        .on("error", () => {})
        .pipe(upstream.on("error", () => {}))
        .pipe(socket)
    })
    const { data } = await api(
      target.url,
      new ProxyAgent({ uri: (await listen(proxy)).url, proxyTunnel: true }),
    ).get()
    expect([data, tunnels]).toEqual([1, [target.url]])
  })
})

it.each([
  ["is set up", { connections: 1 }, 1],
  ["is as another copy of undici makes it by default", undefined, 0],
])(
  "the global agent is used unless it is a default one of another copy: one that %s",
  async (_, options, expected) => {
    const [before, agent, connected] = [
      undici7.getGlobalDispatcher(),
      new undici6.Agent(options),
      vi.fn(),
    ]
    undici7.setGlobalDispatcher(agent.on("connect", connected))
    onTestFinished(() => undici7.setGlobalDispatcher(before))
    const { ok } = await things({
      baseUrl: (await serve()).url,
      transport: undiciTransport(),
    }).get()
    expect([ok, connected.mock.calls.length]).toEqual([true, expected])
  },
)

it("builds no Fetch object and no web stream for a buffered call", async () => {
  const { url } = await answering(200, { a: 1 })
  onTestFinished(() => void vi.unstubAllGlobals())
  for (const name of ["Request", "Response", "Headers", "ReadableStream", "AbortController"])
    vi.stubGlobal(name, undefined)
  expect(
    (await things({ baseUrl: url, transport: undiciTransport() }).post({ body: {} })).data,
  ).toEqual({ a: 1 })
})

it("a process that has finished its calls exits", async () => {
  const server = createServer((_, response) => response.end())
  server.keepAliveTimeout = 600_000
  const { url } = await listen(server)
  const program = `import { createClient } from "callsheet"
    import { undiciTransport } from "callsheet/undici"
    const client = createClient({ baseUrl: "${url}", transport: undiciTransport(), endpoints: { "/": { get: {} } } })
    console.log((await client["/"].get()).ok)`
  expect(await node(["--input-type=module", "-e", program], { timeout: 200_000 })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("true"),
  })
})
