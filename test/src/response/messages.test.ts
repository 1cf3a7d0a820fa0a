import { inspect } from "node:util"
import { createClient, unwrap } from "callsheet"
import { basicAuth } from "callsheet/auth"
import { dedupe } from "callsheet/dedupe"
import { logger } from "callsheet/logger"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import { inMemory, printed, things, transports } from "../../support/clients.ts"
import { answering, freePort, serve } from "../../support/server.ts"

describe.each(transports)("on $name", ({ transport }) => {
  const failure = async (body, args = {}, headers = {}) =>
    (await things({ baseUrl: (await answering(403, body, headers)).url, transport }).get(args))
      .error

  it.each([
    [{ title: "Out of credit", detail: "You have 30." }, ": Out of credit: You have 30."],
    [{ error: { message: "No such model" } }, ": No such model"],
    [{ error: "invalid_grant", error_description: "Expired" }, ": invalid_grant: Expired"],
    [{ detail: [{ msg: "field required" }] }, ": field required"],
    [{ errors: [{ message: "a" }, { message: "b" }] }, ": a: b"],
    ["Slow\r\n\x1b down\n", ": Slow down"],
    ["<html><title>Blocked</title><body>…", ": Blocked"],
    ["x".repeat(5000), `: ${"x".repeat(200)}…`],
    [Buffer.from([0x89, 0, 1]), ""],
    ["", ""],
  ])("an HTTP error's message has the server's words (%#)", async (body, words) => {
    expect((await failure(body)).message).toBe(
      `GET /things: the server answered 403 Forbidden${words}`,
    )
  })

  it("an HTTP error has the headers, and no printer shows them", async () => {
    const error = await failure({}, {}, { "set-cookie": "id=secret" })
    expect(error.headers.getSetCookie()).toEqual(["id=secret"])
    expect(printed(error)).not.toContain("secret")
  })

  it.each([
    { query: { projectKey: "WEBSITE" } },
    { headers: { cookie: "a=1; id=WEBSITE" } },
    { plugins: [basicAuth({ username: "ada", password: "WEBSITE" })] },
  ])("a body that quotes a credential is printed with *** in its place (%#)", async (args) => {
    const body = { message: "No project WEBSITE", other: ["stays"], WEBSITE: 1 }
    const error = await failure(body, args)
    expect(error.body).toEqual(body)
    expect(JSON.parse(JSON.stringify(error)).body).toEqual({
      message: "No project ***",
      other: ["stays"],
      "***": 1,
    })
    expect(inspect(error)).toContain("stays")
    expect(printed(error)).not.toContain("WEBSITE")
  })

  it("for every kind, the stack names the function that awaited the call", async () => {
    const [good, bad, stalled] = [
      await answering(200, "<"),
      await answering(500),
      await serve(() => {}),
    ]
    const throwing = { name: "throwing", handle: () => Promise.reject(new Error("no")) }
    const cases = {
      http: [bad],
      parse: [good],
      validation: [good, {}, { dataSource: "text", data: z.number() }],
      network: [{ url: `http://127.0.0.1:${await freePort()}` }],
      timeout: [stalled, { timeout: 5 }],
      abort: [stalled, { signal: AbortSignal.timeout(5) }],
      limit: [await answering(200, "123"), {}, { maxResponseBytes: 1 }],
      plugin: [good, { plugins: [throwing] }],
    }
    for (const [kind, [{ url }, args, action]] of Object.entries(cases)) {
      const { get } = things({ baseUrl: url, transport, plugins: [dedupe()] }, action)
      async function loadUser() {
        return (await get(args)).error
      }
      async function loadTeam() {
        await unwrap(get(args))
      }
      const [user, team] = await Promise.all([loadUser(), loadTeam().catch((error) => error)])
      expect([user.kind, team.kind]).toEqual([kind, kind])
      expect(user.stack).toMatch(/^[A-Z]\w+Error: .*loadUser/s)
      expect(team.stack).toContain("loadTeam")
    }
  })
})

it("a credential word counts anywhere in a name, unless it is there by chance", async () => {
  const lines = []
  const query = {
    AWSAccessKeyId: 1,
    "X-Amz-Signature": 1,
    sessionid: 1,
    tokenValue: 1,
    author: 1,
    keyword: 1,
    assignee: 1,
  }
  await things({
    transport: inMemory(),
    plugins: [logger({ fn: (line) => lines.push(line) })],
  }).get({ query })
  expect(lines[0]).toBe(
    "--> GET /things?AWSAccessKeyId=***&X-Amz-Signature=***&sessionid=***&tokenValue=***&author=1&keyword=1&assignee=1",
  )
})

it.each([{ ok: true, status: 200, json: async () => ({}) }, undefined])(
  "a fetcher that gives %j is told to give a Response",
  async (answer) => {
    expect((await things({ fetcher: async () => answer }).get()).error.message).toContain(
      "the fetcher must give a Response",
    )
  },
)

it("a plugin without handle is told so", () => {
  expect(() => createClient({ plugins: [{ name: "old", before() {} }], endpoints: {} })).toThrow(
    '"handle"',
  )
})
