import { createClient } from "callsheet"
import { bearerAuth } from "callsheet/auth"
import { retry, retryList } from "callsheet/retry"
import { autoThrottle, concurrencyLimit, fixedThrottle } from "callsheet/throttle"
import fc from "fast-check"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { inMemory } from "../support/clients.ts"

const start = Date.UTC(2030, 0, 1)
beforeEach(() => void vi.useFakeTimers({ now: start }))
afterEach(() => void vi.useRealTimers())

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
const quota = (remaining, reset, others = {}) => ({
  headers: { "x-ratelimit-remaining": remaining, "x-ratelimit-reset": reset, ...others },
})

/** A client whose server takes 10 ms to give `answer`. */
function setUp(answer, plugins = [autoThrottle()]) {
  const [sends, began] = [[], Date.now()]
  const transport = inMemory(async (request) => {
    const count = sends.push({ at: Date.now() - began, route: request.route })
    const [given] = await Promise.all([answer(request, count), wait(10)])
    return given
  })
  const client = createClient({
    transport,
    plugins,
    endpoints: { "/a": { get: {}, post: {} }, "/b": { get: {} } },
  })
  async function burst(routes, args = {}) {
    const calls = [...routes].map((route) => client[route].get(args))
    await vi.runAllTimersAsync()
    return Promise.all(calls)
  }
  return { client, sends, burst, times: () => sends.map(({ at }) => at) }
}

/** Counts in fixed windows, and states its reset in whole seconds. */
function fixedWindow(limit, ms, isEpoch = false) {
  let [used, resetAt] = [0, 0]
  return () => {
    if (Date.now() >= resetAt) [used, resetAt] = [0, Date.now() + ms]
    const reset = Math.ceil((resetAt - (isEpoch ? 0 : Date.now())) / 1000)
    return {
      status: ++used > limit ? 429 : 200,
      ...quota(Math.max(0, limit - used), reset, { "x-ratelimit-limit": limit }),
    }
  }
}

it("sends one call, then as many as remain, then waits for the reset, and keeps no timer", async () => {
  const { burst, times, client } = setUp(fixedWindow(3, 2000))
  await burst("aaaaaaa")
  expect(times()).toEqual([0, 10, 10, 2020, 2030, 2030, 4040])
  const pending = client.a.get()
  await vi.advanceTimersByTimeAsync(10)
  expect([(await pending).ok, vi.getTimerCount()]).toEqual([true, 0])
})

it.each([
  ["states nothing", () => 200, [0, 10, 10, 10]],
  ["states nonsense", () => quota("-1", "soon", { ratelimit: ';;"' }), [0, 10, 10, 10]],
  ["has a quota that is reset at once", () => quota(99, "1ms"), [0, 10, 10, 10]],
  [
    "fails at first",
    (_, count) => (count > 1 ? 200 : Promise.reject(new Error("down"))),
    [0, 0, 10, 10],
  ],
  ["hangs at first", (_, count) => (count > 1 ? 200 : wait(20_000)), [0, 1000, 1000, 1010]],
])("a server that %s does not hold up the rest", async (_, answer, expected) => {
  const { burst, times } = setUp(answer)
  await burst("aaaa")
  expect(times()).toEqual(expected)
})

it.each([
  ["alone", () => [autoThrottle()]],
  ["outside another throttle", () => [autoThrottle(), concurrencyLimit(1)]],
  ["inside another throttle", () => [fixedThrottle(100), autoThrottle()]],
])("a refusal with a wait pauses every call, %s", async (name, plugins) => {
  const refused = name === "alone" ? 1 : 2
  const { burst, times } = setUp(
    (_, count) => (count === refused ? { status: 429, headers: { "retry-after": "1" } } : 200),
    plugins(),
  )
  await burst("aaabb")
  expect(Math.min(...times().slice(refused)) - times()[refused - 1]).toBeGreaterThanOrEqual(1000)
})

it.each([
  [{ "x-ratelimit-resource": "search" }, { "x-ratelimit-resource": "core" }],
  [{ "x-ratelimit-limit": 1 }, { "x-ratelimit-limit": 100 }],
])("a spent quota does not hold back a route that reported another (%#)", async (a, b) => {
  const { burst, sends } = setUp(({ route }) =>
    route === "/a" ? quota(0, 60, a) : quota(50, 60, b),
  )
  await burst("b")
  await burst("a")
  await burst("abb")
  expect(sends.slice(2)).toEqual([
    { route: "/b", at: 20 },
    { route: "/b", at: 20 },
    { route: "/a", at: 60_020 },
  ])
})

it("keeps credentials apart, but not page tokens, or goes by key", async () => {
  async function timesWith(options, args) {
    const { burst, times } = setUp(() => quota(0, 5), [autoThrottle(options)])
    for (const who of ["alice", "bobby"]) await burst("a", args(who))
    return times()
  }
  const signedIn = (token) => ({ plugins: [bearerAuth({ token })] })
  expect(await timesWith({}, signedIn)).toEqual([0, 10])
  expect(await timesWith({}, (page_token) => ({ query: { page_token } }))).toEqual([0, 5010])
  expect(await timesWith({ key: () => "all" }, signedIn)).toEqual([0, 5010])
})

it("a wait over maxWait is a LimitError at once, and an abort leaves at once", async () => {
  const long = setUp(() => quota(0, 3600))
  expect((await long.burst("aaa")).map(({ error }) => error?.retryAfter)).toEqual([
    undefined,
    3_600_000,
    3_600_000,
  ])
  expect(Date.now() - start).toBe(10)

  const { burst, client } = setUp(() => quota(0, 60))
  await burst("a")
  const controller = new AbortController()
  const pending = client.a.get({ signal: controller.signal })
  controller.abort()
  expect([(await pending).error.kind, vi.getTimerCount()]).toEqual(["abort", 0])
})

it("a quota of tokens holds calls back only once it is spent", async () => {
  const tokens = (_, count) => ({
    headers: {
      "x-ratelimit-remaining-tokens": count < 4 ? 1 : 0,
      "x-ratelimit-reset-tokens": "2s",
    },
  })
  const { burst, times } = setUp(tokens)
  await burst("aaaa")
  await burst("a")
  expect(times()).toEqual([0, 10, 10, 10, 2020])
})

it("read gives another dialect", async () => {
  const read = ({ headers }) => ({
    remaining: 40 - Number.parseInt(headers.get("used"), 10),
    resetAfter: 500,
  })
  const { burst, times } = setUp(() => ({ headers: { used: "40/40" } }), [autoThrottle({ read })])
  await burst("aa")
  expect(times()).toEqual([0, 510])
})

async function quotasIn(headers, status = 200) {
  const quotas = []
  await setUp(
    () => ({ status, headers }),
    [autoThrottle({ onQuota: (one) => quotas.push(one) })],
  ).burst("a")
  return quotas
}
const epoch = start / 1000
const dateAt = (seconds) => new Date(start + seconds * 1000).toUTCString()
const family = (prefix, reset) => ({
  [`${prefix}limit`]: 9,
  [`${prefix}remaining`]: 5,
  [`${prefix}reset`]: reset,
})
const plain = (resetAfter, others = {}) => [{ limit: 9, remaining: 5, resetAfter, ...others }]

it.each([
  [
    { ratelimit: '"burst";a=5;w=45', "ratelimit-policy": '"burst";q=9;w=60' },
    plain(45_000, { name: "burst" }),
  ],
  [
    {
      ratelimit: '"a,b"; r=5; t=30, "up";r=1',
      "ratelimit-policy": '"a,b"; q=9; pk=:YQ==:, "up";q=7;qu="content-bytes";w=2',
    },
    [
      ...plain(30_000, { name: "a,b" }),
      { name: "up", limit: 7, remaining: 1, resetAfter: 2000, unit: "content-bytes" },
    ],
  ],
  [{ ratelimit: "limit=9, remaining=5, reset=3" }, plain(3000)],
  [family("ratelimit-", 3), plain(3000)],
  [family("ratelimit-", epoch + 3), plain(2990)],
  [family("x-rate-limit-", start + 3000), plain(2990)],
  [family("x-ratelimit-", "2030-01-01T00:00:03Z"), plain(2990)],
  [{ ...family("x-ratelimit-", epoch + 103), date: dateAt(100) }, plain(3000)],
  [{ ...family("x-ratelimit-", epoch + 3), date: dateAt(0) }, plain(2990)],
  [
    {
      ...family("x-ratelimit-", epoch + 9),
      "x-ratelimit-reset-after": "1.5",
      "x-ratelimit-bucket": "b",
    },
    plain(1500, { name: "b" }),
  ],
  [
    { "x-ratelimit-remaining": "5.0", "x-ratelimit-reset": 3 },
    [{ remaining: 5, resetAfter: 3000 }],
  ],
  [
    {
      "x-ratelimit-limit-requests": 9,
      "x-ratelimit-remaining-requests": 5,
      "x-ratelimit-reset-requests": "6m1.5s",
    },
    plain(361_500, { name: "requests" }),
  ],
  [
    family("anthropic-ratelimit-input-tokens-", "2030-01-01T01:00:03+01:00"),
    plain(2990, { name: "input-tokens", unit: "input-tokens" }),
  ],
  [{ ...family("x-ratelimit-", 3), age: 5 }, []],
  [family("gw-ratelimit-", 1489), plain(1489)],
  [family("x-ogw-ratelimit-", 52), plain(52_000)],
  [family("x-user-limit-24hour-", epoch + 3), plain(2990, { name: "user-24hour" })],
  [{ "ratelimit-limit": "9;w=60", "ratelimit-remaining": "5;w=60" }, plain(60_000)],
  [{ ...family("x-ratelimit-", "soon"), "x-ratelimit-reset-ms": 250 }, plain(250)],
  [
    {
      "x-ratelimit-limit": "9, 0, 20",
      "x-ratelimit-remaining": "5, 0, 7",
      "x-ratelimit-reset": "1, 99, 60",
    },
    [...plain(1000), { limit: 20, remaining: 7, resetAfter: 60_000 }],
  ],
  [
    {
      "x-hubspot-ratelimit-max": 9,
      "x-hubspot-ratelimit-remaining": 5,
      "x-hubspot-ratelimit-interval-milliseconds": 10_000,
    },
    plain(10_000),
  ],
  [
    {
      "x-rate-limit-requests-quota": 9,
      "x-rate-limit-requests-left": 5,
      "x-rate-limit-time-reset-ms": 700,
    },
    plain(700),
  ],
])("reads %j", async (headers, expected) => {
  expect(await quotasIn(headers)).toEqual(expected)
})

it("no header makes the reader throw, or gives a negative or NaN wait", async () => {
  const names = [
    "ratelimit",
    "ratelimit-policy",
    "retry-after",
    "retry-after-ms",
    "date",
    "age",
    "x-ratelimit-reset-after",
    ...Object.keys(family("x-ratelimit-")),
  ]
  const pieces = [
    ...'-.,;=" 019eE',
    "9".repeat(200),
    "ms",
    "s",
    "r=",
    "t=",
    "remaining=",
    "reset=",
    "NaN",
    "Infinity",
    dateAt(-5),
    "2030-13-01T00:00",
  ]
  const value = fc.oneof(fc.nat(), fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 }))
  const property = fc.asyncProperty(
    fc.dictionary(fc.constantFrom(...names), value),
    async (headers) => {
      const waits = []
      const plugins = [
        autoThrottle({ onQuota: (one) => waits.push(one.resetAfter) }),
        retryList([1], { onRetry: ({ delay }) => waits.push(delay) }),
      ]
      const [{ error }] = await setUp(() => ({ status: 429, headers }), plugins).burst("a")
      expect(["http", "limit"]).toContain(error.kind)
      expect(waits.filter((ms) => !(ms >= 0 && ms < Infinity))).toEqual([])
    },
  )
  await fc.assert(property, { seed: 11, numRuns: 500 })
})

it("a lone client is never refused, whatever the order of arrivals and responses", async () => {
  const call = fc.record({
    gap: fc.oneof(fc.constant(0), fc.nat(900)),
    up: fc.nat(400),
    down: fc.nat(400),
    route: fc.constantFrom("a", "b"),
  })
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 8 }),
    fc.integer({ min: 300, max: 4000 }),
    fc.boolean(),
    fc.array(call, { maxLength: 40, size: "max" }),
    async (limit, ms, isEpoch, calls) => {
      const server = fixedWindow(limit, ms, isEpoch)
      const { client } = setUp(async (_, count) => {
        await wait(calls[count - 1].up)
        const answer = server()
        await wait(calls[count - 1].down)
        return answer
      })
      const results = []
      for (const { gap, route } of calls) {
        await vi.advanceTimersByTimeAsync(gap)
        results.push(client[route].get())
      }
      await vi.runAllTimersAsync()
      expect((await Promise.all(results)).map(({ status }) => status)).toEqual(calls.map(() => 200))
    },
  )
  await fc.assert(property, { seed: 12, numRuns: 300 })
})

it("four clients that share a quota all finish with retry(), whatever their timing", async () => {
  const delays = fc.array(fc.nat(30), { minLength: 7, maxLength: 20 })
  const property = fc.asyncProperty(
    fc.integer({ min: 30, max: 60 }),
    delays,
    async (limit, latency) => {
      const server = fixedWindow(limit, 2000)
      let count = 0
      const answer = () => wait(latency[count++ % latency.length]).then(server)
      const clients = [1, 2, 3, 4].map(() => setUp(answer, [autoThrottle(), retry()]).client)
      const calls = clients.flatMap((client) => Array.from({ length: 60 }, () => client.a.get()))
      await vi.runAllTimersAsync()
      expect((await Promise.all(calls)).filter(({ ok }) => !ok)).toHaveLength(0)
    },
  )
  await fc.assert(property, { seed: 14, numRuns: 15, endOnFailure: true })
})

describe("retry reads the same headers", () => {
  const refusal = (status, headers) => ({ status, headers })
  const spent = quota(0, 2).headers
  it.each([
    ["get", refusal(429, { "retry-after-ms": "250", "retry-after": "1" }), {}, 250],
    ["get", refusal(503, { "x-ms-retry-after-ms": "250" }), {}, 250],
    ["get", refusal(429, spent), {}, 2000],
    ["get", refusal(429, { ...spent, "retry-after": "1" }), {}, 1000],
    ["get", refusal(500, spent), {}, 100],
    ["get", refusal(429, { "retry-after": dateAt(105), date: dateAt(100) }), {}, 5000],
    ["get", refusal(529, {}), {}, 100],
    ["post", refusal(403, spent), {}, 2000],
    ["post", refusal(403, { "retry-after": "1" }), {}, 1000],
    ["get", refusal(403, quota(5, 2).headers), {}, undefined],
    ["get", refusal(403, spent), { statuses: [500] }, undefined],
    ["post", refusal(409, { "stripe-should-retry": "true" }), {}, 100],
    ["get", refusal(500, { "x-should-retry": "false" }), {}, undefined],
    ["get", refusal(500, { "x-should-retry": "false" }), { statuses: [500] }, 100],
    ["get", refusal(500, { "x-should-retry": "false" }), { when: () => true }, 100],
    ["get", refusal(429, { "retry-after": "99" }), { delay: ({ attempt }) => attempt * 7 }, 7],
    ["get", refusal(429, { "retry-after": "1" }), { delay() {} }, 1000],
  ])("a %s that gets %j, with %j, waits %s ms", async (method, answer, options, expected) => {
    const onRetry = vi.fn()
    setUp(() => answer, [retryList([100], { ...options, onRetry })]).client.a[method]()
    await vi.runAllTimersAsync()
    expect(onRetry.mock.calls[0]?.[0].delay).toBe(expected)
  })

  it("and refuses a delay that is no function", () => {
    expect(() => retry({ delay: 100 })).toThrow('"delay" must be a function')
  })
})
