import { createClient, unwrap } from "callsheet"
import { bearerAuth } from "callsheet/auth"
import { mockTransport } from "callsheet/mock"
import { retryList } from "callsheet/retry"
import { sse } from "callsheet/stream"
import { HttpResponse, http } from "msw"
import { setupServer } from "msw/node"
import { expect, it, onTestFinished } from "vitest"
import { z } from "zod"
import { toArray } from "../../support/clients.ts"
import { serve } from "../../support/server.ts"

const User = z.object({ id: z.number() })
const endpoints = {
  "/users/:id": {
    get: { data: User, errors: { 404: z.object({ why: z.string() }) } },
    put: { body: User },
  },
  "/events": { get: { data: sse(User, { end: "[DONE]" }) } },
}
const params = { id: 7 }
function setUp(handlers, plugins = []) {
  const transport = mockTransport(endpoints, handlers)
  const client = createClient({ endpoints, transport, plugins })
  return { client, user: client["/users/:id"], calls: transport.calls }
}

it("runs the plugins, and records each attempt", async () => {
  const get = ({ params }) => (calls.length === 1 ? { status: 503 } : { data: { id: params.id } })
  const { user, calls } = setUp({ "/users/:id": { get } }, [
    bearerAuth({ token: "t" }),
    retryList([0]),
  ])
  expect((await user.get({ params })).data).toEqual({ id: 7 })
  expect(calls).toMatchObject(
    Array(2).fill({
      method: "GET",
      route: "/users/:id",
      url: "/users/7",
      params,
      headers: { authorization: "Bearer t" },
    }),
  )
})

it("runs the real validation, both ways and on errors", async () => {
  const replies = [{ data: { id: "7" } }, { status: 404, body: { why: "gone" } }]
  const { user } = setUp({ "/users/:id": { get: () => replies.shift() } })
  expect((await user.get({ params })).error.target).toBe("data")
  expect((await user.get({ params })).error.data).toEqual({ why: "gone" })
  expect((await user.put({ params, body: {} })).error.target).toBe("body")
})

it("names an unhandled route, and refuses a handler for none", async () => {
  expect((await setUp({}).user.get({ params })).error.message).toContain(
    "no handler for GET /users/:id",
  )
  expect(() => setUp({ "/nope": { get() {} } })).toThrow('no "get" at /nope')
})

it("streams items", async () => {
  const { client } = setUp({ "/events": { get: () => ({ data: [{ id: "1", data: { id: 7 } }] }) } })
  expect(await toArray(await unwrap(client.events.get()))).toEqual([
    { event: "message", id: "1", data: { id: 7 } },
  ])
})

it("msw intercepts the default transport, even for a client that was made first", async () => {
  const real = await serve()
  const client = createClient({ baseUrl: real.url, endpoints })
  const msw = setupServer(http.get(`${real.url}/users/:id`, () => HttpResponse.json({ id: 1 })))
  msw.listen()
  onTestFinished(() => msw.close())
  expect([(await client["/users/:id"].get({ params })).data, real.requests]).toEqual([
    { id: 1 },
    [],
  ])
})
