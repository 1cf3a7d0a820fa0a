import { cache } from "callsheet/cache"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { things, transports } from "../support/clients.ts"
import { reply, serve } from "../support/server.ts"

const now = Date.UTC(2030, 0, 1)
beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"], now }))
afterEach(() => void vi.useRealTimers())

const at = (seconds) => new Date(now + seconds * 1000).toUTCString()
const control = (text, others = {}) => ({ "cache-control": text, ...others })

describe.each(transports)("cache on $name", ({ transport }) => {
  async function setUp(answer) {
    const server = await serve((request, response) => {
      response.sendDate = false
      const [status, headers] = answer(request)
      reply(response, status, status === 304 ? undefined : request.count, headers)
    })
    const api = things({ baseUrl: server.url, transport, plugins: [cache()] })
    return async (args) => {
      const result = await api.get(args)
      return result.data ?? result.status
    }
  }

  it.each([
    [control("max-age=60", { date: at(-3600) }), false],
    [control("max-age=60", { date: at(-30) }), true],
    [control("max-age=60", { date: at(3600) }), true],
    [control("immutable"), false],
    [control("s-maxage=60"), false],
    [control("MAX-AGE=060, s-maxage=0"), true],
    [control('max-age="60"'), true],
    [control("max-age='60'"), false],
    [control("max-age=-60"), false],
    [control("max-age=60a"), false],
    [control('a="max-age=60, b", max-age=1'), false],
    [control('a="no-store", max-age=60'), true],
    [control("max-age=60", { pragma: "no-cache" }), true],
    [control("max-age=0", { expires: at(60) }), false],
    [control("max-age=60", { expires: "0" }), true],
    [control("max-age=60", { age: "7200, 0" }), false],
    [control("max-age=60", { age: ["0", "7200"] }), true],
    [control("max-age=60", { age: "-7200" }), true],
    [control("max-age=60", { age: "7200.0" }), true],
    [control("max-age=60", { age: "99999999999999999999" }), false],
    [{ expires: at(60) }, true],
    [{ expires: at(60), date: "soon" }, true],
    [{ expires: at(60), date: at(120) }, false],
    [{ expires: at(-60), date: at(-120) }, false],
    [{ expires: at(20), date: at(10), age: "15" }, false],
    [{ expires: "Thursday, 18-Aug-50 02:01:18 GMT" }, true],
    [{ expires: "Thu Aug  8 02:01:18 2050" }, true],
    ...[
      "2050",
      "Thu, 18 Aug 2050 02:01:18 UTC",
      "Thu, 18 Aug 50 02:01:18 GMT",
      "Thu 18 Aug 2050 02:01:18 GMT",
      "Thu, 18  Aug  2050 02:01:18 GMT",
      "Thu, 18-Aug-2050 02:01:18 GMT",
      "Thu, 18 Aug 2050 2:01:18 GMT",
      [at(60), at(61)],
    ].map((expires) => [{ expires }, false]),
  ])("after three seconds, %j is fresh: %s", async (headers, isFresh) => {
    const get = await setUp(() => [200, headers])
    await get()
    vi.setSystemTime(now + 3000)
    expect(await get()).toBe(isFresh ? 1 : 2)
  })

  it.each([
    ["max-age=10", 30, 2],
    ["min-fresh=40", 30, 2],
    ["min-fresh=10", 30, 1],
    ["max-stale=30", 70, 1],
    ["max-stale=5", 70, 2],
  ])("a request with %s after %i s gets answer %i", async (directive, seconds, expected) => {
    const get = await setUp(() => [200, control("max-age=60", { etag: '"1"' })])
    await get()
    vi.setSystemTime(now + seconds * 1000)
    expect(await get({ headers: control(directive) })).toBe(expected)
  })

  it.each(["reload", "no-cache"])('init.cache "%s" stores the new response', async (mode) => {
    const get = await setUp(() => [200, control("max-age=60")])
    expect([await get(), await get({ init: { cache: mode } }), await get()]).toEqual([1, 2, 2])
  })

  it("keeps the entry through a 429, and revalidates by a 304 with a Content-Length", async () => {
    const answers = [
      [200, control("no-cache", { etag: '"1"' })],
      [429, control("max-age=60")],
      [304, { "content-length": 1 }],
    ]
    const get = await setUp(({ count }) => answers[count - 1])
    expect([await get(), await get(), await get()]).toEqual([1, 429, 1])
  })
})
