import { createClient } from "callsheet"
import { expect, it } from "vitest"
import { inMemory, marker, things } from "../../support/clients.ts"

function setUp(build) {
  const log = []
  const mark = (name, stage, slot) => marker(log, name, { stage, slot })
  const { client = [], parent = {}, endpoint = {}, action = {}, call } = build(mark)
  const endpoints = { "/a": { ...parent, "/b": { ...endpoint, get: action } } }
  return createClient({ transport: inMemory(), plugins: client, endpoints })
    ["/a/b"].get(call)
    .then(() => log.join(" "))
}

it("orders by stage, then by scope, then as listed", async () => {
  const order = await setUp((mark) => ({
    client: [mark("send", "send"), mark("limit", "limit"), mark("c1"), mark("c2")],
    parent: { plugins: [mark("share", "share"), mark("parent")] },
    endpoint: { plugins: [mark("endpoint")] },
    action: { plugins: [mark("retry", "retry"), mark("action")] },
    call: { plugins: [mark("auth", "auth"), mark("call")] },
  }))
  expect(order).toBe("c1 c2 parent endpoint action call auth share retry limit send")
})

it("runs only the narrowest plugin of a slot", async () => {
  const order = await setUp((mark) => ({
    client: [mark("wide", "auth", "s"), mark("other", "auth")],
    action: { plugins: [mark("narrow", "auth", "s")] },
  }))
  expect(order).toBe("other narrow")
})

it("skips inherited plugins by name or stage, but not its own", async () => {
  const order = await setUp((mark) => ({
    client: [mark("a"), mark("b"), mark("c"), mark("token", "auth")],
    parent: { skip: ["auth", "a"], plugins: [mark("own", "auth")] },
    call: { skip: ["b"] },
  }))
  expect(order).toBe("c own")
})

it("shows a plugin plain data, and lets it answer alone", async () => {
  let seen
  const handle = async (request) => {
    seen = request
    return { status: 200, statusText: "", url: "", headers: new Map(), body: Buffer.from("1") }
  }
  const api = things({ baseUrl: "/v1", headers: { A: "1" }, plugins: [{ name: "stub", handle }] })
  expect((await api.post({ body: [] })).data).toBe(1)
  expect(JSON.parse(JSON.stringify(seen))).toMatchObject({
    method: "POST",
    url: "/v1/things",
    route: "/things",
    headers: { a: "1", "content-type": "application/json" },
    body: "[]",
  })
})

it("names a plugin that returns no response", async () => {
  const { error } = await things({ plugins: [{ name: "forgetful", handle: async () => {} }] }).get()
  expect(error.message).toMatch(/plugin "forgetful".*must return a response/)
})
