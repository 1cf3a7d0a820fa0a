import { createClient, extendClient } from "callsheet"
import { retryList } from "callsheet/retry"
import { concurrencyLimit, fixedThrottle, rateThrottle } from "callsheet/throttle"
import fc from "fast-check"
import { afterEach, beforeEach, expect, it, vi } from "vitest"
import { inMemory, things } from "../support/clients.ts"

beforeEach(() => void vi.useFakeTimers({ now: 0 }))
afterEach(() => void vi.useRealTimers())

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

function setUp(plugins, answer = () => 200) {
  const [sends, start] = [[], Date.now()]
  const transport = inMemory((request) => {
    sends.push({ id: request.call.args.query?.id, at: Date.now() - start })
    return answer()
  })
  const api = things({ transport, plugins, timeout: 50 })
  async function burst(count, args = {}) {
    const calls = Array.from({ length: count }, () => api.get(args))
    await vi.runAllTimersAsync()
    return (await Promise.all(calls)).map(({ error }) => error?.kind ?? "ok")
  }
  return { api, transport, sends, burst, times: () => sends.map(({ at }) => at) }
}

it.each([
  ["2/ms", 1],
  ["2/s", 1000],
  ["2/5s", 5000],
  ["2/min", 60_000],
  ["2/h", 3_600_000],
  ["2/d", 86_400_000],
  ["2/week", 604_800_000],
  ["2/month", 2_592_000_000],
])("%s lets two through at once, and time in its queue is no timeout", async (rate, ms) => {
  const { burst, times } = setUp([rateThrottle(rate)])
  expect(await burst(5)).toEqual(Array(5).fill("ok"))
  expect(times()).toEqual([0, 0, ms, ms, 2 * ms])
})

it.each(["", "100", "0/s", "-1/s", "1.5/s", "1/0s", "1/year", "1/constructor", undefined])(
  "the rate %j throws at once",
  (rate) => {
    expect(() => rateThrottle(rate)).toThrow(/"rate" must be like/)
  },
)

it("fixedThrottle spaces sends, retries too, and keeps no timer when idle", async () => {
  const { burst, times, api } = setUp([fixedThrottle(100)], () => 500)
  await burst(1, { plugins: [retryList([0, 0])] })
  expect(times()).toEqual([0, 100, 200])
  await vi.advanceTimersByTimeAsync(100)
  await api.get()
  expect(vi.getTimerCount()).toBe(0)
})

it("concurrencyLimit holds a place until an attempt ends, however it ends", async () => {
  const durations = [10, 1000, 10, 1000, 10]
  const { burst, times } = setUp([concurrencyLimit(2)], () => wait(durations.shift()))
  expect(await burst(5)).toEqual(["ok", "timeout", "ok", "timeout", "ok"])
  expect(times()).toEqual([0, 0, 10, 20, 50])
})

it("refuses a call past maxQueue", async () => {
  expect(await setUp([fixedThrottle(10, { maxQueue: 1 })]).burst(3)).toEqual(["ok", "ok", "limit"])
})

it("throttles add up, and a full narrow one does not hold up other endpoints", async () => {
  const { transport, sends } = setUp([])
  const endpoints = { "/slow": { plugins: [fixedThrottle(1000)], get: {} }, "/fast": { get: {} } }
  const client = createClient({ transport, plugins: [rateThrottle("2/100ms")], endpoints })
  for (const _ of [1, 2, 3]) client.slow.get()
  for (const _ of [1, 2]) extendClient(client, {}).fast.get()
  await vi.runAllTimersAsync()
  expect(sends.map(({ at }) => at)).toEqual([0, 0, 100, 1000, 2000])
})

it("for any arrivals and aborts: first in, first out, no window overfull, no allowance wasted", async () => {
  const call = fc.record({ gap: fc.nat(60), abortAfter: fc.option(fc.nat(200), { freq: 2 }) })
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 4 }),
    fc.array(call, { maxLength: 30, size: "max" }),
    async (limit, calls) => {
      const { api, sends } = setUp([rateThrottle(`${limit}/100ms`)])
      const start = Date.now()
      const log = []
      for (const [id, { gap, abortAfter }] of calls.entries()) {
        await vi.advanceTimersByTimeAsync(gap)
        const controller = new AbortController()
        const arrived = Date.now() - start
        const entry = { arrived, abortsAt: arrived + (abortAfter ?? Infinity) }
        log.push(entry)
        if (abortAfter !== null) setTimeout(() => controller.abort(), abortAfter)
        api.get({ query: { id }, signal: controller.signal }).then(() => {
          entry.ended = Date.now() - start
        })
      }
      await vi.runAllTimersAsync()

      const expected = []
      for (const [id, { arrived, abortsAt, ended }] of log.entries()) {
        const at = Math.max(arrived, (expected.at(-limit)?.at ?? -Infinity) + 100)
        // An abort in the very millisecond of its turn may go either way.
        const sent = at === abortsAt ? sends.some((send) => send.id === id) : at < abortsAt
        if (sent) expected.push({ id, at })
        expect(ended).toBe(Math.min(at, abortsAt))
      }
      expect(sends).toEqual(expected)
    },
  )
  await fc.assert(property, { seed: 4, numRuns: 200 })
})

const byId = ({ call }) => call.args.query.id
const sendAll = async (api, ids) => {
  const calls = ids.map((id) => api.get({ query: { id } }))
  await vi.runAllTimersAsync()
  return Promise.all(calls)
}

it.each([
  (key) => rateThrottle("1/10ms", { key }),
  (key) => fixedThrottle(10, { key }),
  (key) => concurrencyLimit(1, { key }),
])(
  "a function as key gives each key a limit of its own, however many keys pass (%#)",
  async (make) => {
    const { api, sends } = setUp([make(byId)], () => wait(10))
    await sendAll(api, ["a", ...Array(300).keys(), "a"])
    expect(sends.filter(({ at }) => at > 0)).toEqual([{ id: "a", at: 10 }])
  },
)

it("a cost above the limit, or one that is no number, fails at once", async () => {
  const { api } = setUp([rateThrottle("10/s", { cost: byId })])
  expect((await sendAll(api, [11, Number.NaN, -1, 10, 0])).map(({ error }) => error?.kind)).toEqual(
    ["limit", "plugin", "plugin", undefined, undefined],
  )
})

it("for any costs: first in, first out, and each leaves as soon as its window has room", async () => {
  const property = fc.asyncProperty(fc.array(fc.nat(10), { size: "medium" }), async (costs) => {
    const { api, sends } = setUp([rateThrottle("10/100ms", { cost: byId })])
    await sendAll(api, costs)
    let [at, used] = [0, 0]
    const expected = costs.map((id) => {
      if (used + id > 10) [at, used] = [at + 100, 0]
      used += id
      return { id, at }
    })
    expect(sends).toEqual(expected)
  })
  await fc.assert(property, { seed: 13, numRuns: 50 })
})

it("a cheap call goes as soon as the costly one before it aborts", async () => {
  const { api, times } = setUp([rateThrottle("10/s", { cost: byId })])
  const controller = new AbortController()
  setTimeout(() => controller.abort(), 5)
  api.get({ query: { id: 5 } })
  api.get({ query: { id: 9 }, signal: controller.signal })
  await sendAll(api, [1])
  expect(times()).toEqual([0, 5])
})
