import { bearerAuth } from "callsheet/auth"
import { dedupe } from "callsheet/dedupe"
import { describe, expect, it } from "vitest"
import { things, transports } from "../support/clients.ts"
import { reply, serve } from "../support/server.ts"
import { eventually } from "../support/time.ts"

describe.each(transports)("dedupe on $name", ({ transport }) => {
  async function setUp(
    handler = ({ headers }, response) => reply(response, 200, { as: headers.authorization }),
  ) {
    const server = await serve(handler)
    return { server, api: things({ baseUrl: server.url, transport, plugins: [dedupe()] }) }
  }

  it("shares one request in flight, and gives each caller its own data", async () => {
    const { api, server } = await setUp()
    const [first, second] = await Promise.all([api.get(), api.get()])
    expect(first.data).not.toBe(second.data)
    expect([await first.raw.text(), await second.raw.text(), server.requests.length]).toEqual([
      "{}",
      "{}",
      1,
    ])
    await api.get()
    expect(server.requests).toHaveLength(2)
  })

  it("keeps apart writes, queries and credentials", async () => {
    const { api, server } = await setUp()
    const as = (token) => api.get({ plugins: [bearerAuth({ token })] })
    const [a, b] = await Promise.all([
      as("a"),
      as("b"),
      api.get({ query: { a: 1 } }),
      api.post(),
      api.post(),
    ])
    expect([a.data.as, b.data.as, server.requests.length]).toEqual(["Bearer a", "Bearer b", 5])
  })

  it("ends the request only when all callers have left", async () => {
    const held = []
    const { api } = await setUp((_, response) => held.push(response))
    const leaving = (controller) => api.get({ signal: controller.signal })
    const [one, two, three] = [1, 2, 3].map(() => new AbortController())

    const [left, stayed] = [leaving(one), api.get()]
    await eventually(() => expect(held).toHaveLength(1))
    one.abort()
    expect((await left).error.kind).toBe("abort")
    reply(held[0], 200, {})
    expect((await stayed).ok).toBe(true)

    const both = [leaving(two), leaving(three)]
    await eventually(() => expect(held).toHaveLength(2))
    two.abort()
    three.abort()
    await Promise.all(both)
    await eventually(() => expect(held[1].destroyed).toBe(true))
  })

  it("does not give the first caller's deadline to the others", async () => {
    const { api } = await setUp((_, response) => setTimeout(() => reply(response, 200, {}), 200))
    const [hasty, patient] = await Promise.all([api.get({ deadline: 20 }), api.get()])
    expect([hasty.error.limit, patient.ok]).toEqual(["deadline", true])
  })
})
