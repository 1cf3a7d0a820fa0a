import { bearerAuth, clientCredentials } from "callsheet/auth"
import { retry } from "callsheet/retry"
import { autoThrottle } from "callsheet/throttle"
import { describe, expect, it } from "vitest"
import { bearerOf, job, jwt, many, signedIn } from "../support/jobs.ts"
import { limiters } from "../support/limiters.ts"
import { test } from "../support/virtual-test.ts"
import { onVirtualTime, wait } from "../support/virtual-time.ts"

const polite = (options) => [retry(), autoThrottle(options)]
const outcomes = (results) => results.map(({ status, error }) => status ?? error.kind)
const spent = (reset, others) => ({
  "x-ratelimit-remaining": 0,
  "x-ratelimit-reset": reset,
  ...others,
})

describe("a call that is refused six times", () => {
  const refusal = (headers) => ({ status: 429, headers })
  it.each([
    ["succeeds once the server has let one through", polite, 1, refusal(), [200, 7]],
    ["succeeds if the refusal states its quota", polite, 0, refusal(spent(1)), [200, 7]],
    [
      "sits out a wait that only maxWait allows",
      () => polite({ maxWait: 1e6 }),
      1,
      refusal({ "retry-after": 90 }),
      [200, 7],
    ],
    ["ends by its attempts if none has got through", polite, 0, refusal(), [429, 3]],
    ["is handed back without a retry plugin", () => [autoThrottle()], 1, refusal(), [429, 1]],
    [
      "is handed back by a plugin that repeats nothing",
      () => [retry({ attempts: 1 }), autoThrottle()],
      1,
      refusal(),
      [429, 1],
    ],
    [
      "is handed back by one that does not repeat a 429",
      () => [retry({ statuses: [500] }), autoThrottle()],
      1,
      refusal(),
      [429, 1],
    ],
    [
      "is handed back past a maxRetryAfter that was set",
      () => [retry({ maxRetryAfter: 500 }), autoThrottle()],
      1,
      refusal({ "retry-after": 1 }),
      [429, 1],
    ],
  ])("%s", (_, plugins, before, answer, expected) =>
    onVirtualTime(async () => {
      const { client, sends } = job(plugins(), (_, count) =>
        count > before && count <= before + 6 ? answer : 200,
      )
      await many(before, () => client.a.post())
      expect([(await client.a.post()).status, sends.length - before]).toEqual(expected)
    }),
  )
})

test("when nothing has got through for maxWait, those that wait end unsent, and it recovers", async () => {
  let isSpent = true
  const { client, sends } = job(polite({ maxWait: 20_000 }), (_, count) =>
    count > 5 && isSpent ? 429 : 200,
  )
  const start = Date.now()
  const results = await many(500, () => client.a.post())
  expect(outcomes(results)).toEqual([...Array(5).fill(200), ...Array(495).fill("limit")])
  expect([sends.length < 40, Date.now() - start < 36_000]).toEqual([true, true])
  expect(results[499].error.message).toMatch(/has let no request through for \d+ ms/)
  isSpent = false
  await wait(10_000)
  expect(new Set(outcomes(await many(50, () => client.a.post())))).toEqual(new Set([200]))
})

test("a deadline and a signal end a call that is being resent", async () => {
  const { client } = job(polite(), (_, count) => (count > 1 ? 429 : 200))
  const controller = new AbortController()
  await client.a.get()
  wait(9000).then(() => controller.abort())
  const ends = [client.a.get({ deadline: 9000 }), client.a.get({ signal: controller.signal })]
  expect(outcomes(await Promise.all(ends))).toEqual(["timeout", "abort"])
})

test("one call that is always refused holds up no other, and ends", async () => {
  const { client } = job(polite(), ({ call }) => (call.args.query?.isHuge ? 429 : 200))
  await client.a.post()
  const huge = client.a.post({ query: { isHuge: true } })
  const start = Date.now()
  expect(new Set(outcomes(await many(300, () => client.a.post())))).toEqual(new Set([200]))
  expect([Date.now() - start < 15_000, (await huge).ok]).toEqual([true, false])
})

test("a wait past maxWait is checked now and then, ever more rarely, and a misreading heals", async () => {
  const { client, times } = job(polite(), (_, count) =>
    count < 9 ? { status: 429, headers: spent(86_400) } : 200,
  )
  const seen = []
  for (let second = 0; second < 200; second++)
    seen.push(await client.a.get().finally(() => wait(1000)))
  expect(
    times()
      .slice(0, 9)
      .map((at) => Math.round(at / 1000)),
  ).toEqual([0, 1, 3, 7, 15, 31, 63, 123, 183])
  expect(outcomes(seen.slice(-10))).toEqual(Array(10).fill(200))
})

test("a bucket's time until full is not the time until the next call", async () => {
  const headers = {
    "x-ratelimit-limit-requests": 1000,
    "x-ratelimit-remaining-requests": 0,
    "x-ratelimit-reset-requests": "16m40s",
  }
  const { client, times } = job([autoThrottle()], () => ({ headers }))
  await many(3, () => client.a.post())
  expect(times()).toEqual([0, 1020, 2040])
})

it.each([
  [
    "GitHub's secondary limit",
    { status: 403, data: { message: "You have exceeded a secondary rate limit." } },
    60_020,
  ],
  ["Binance's 418", { status: 418, headers: { "retry-after": 120 } }, 120_020],
  [
    "Google's 403",
    { status: 403, data: { error: { errors: [{ reason: "userRateLimitExceeded" }] } } },
    770,
  ],
  [
    "Linear's 400",
    { status: 400, data: { errors: [{ extensions: { code: "RATELIMITED" } }] } },
    770,
  ],
  ["AWS's 400", { status: 400, data: { __type: "ThrottlingException" } }, 770],
  ["Salesforce's 403", { status: 403, data: [{ errorCode: "REQUEST_LIMIT_EXCEEDED" }] }, 770],
  ["Meta's 400", { status: 400, data: { error: { type: "OAuthException", code: 17 } } }, 770],
  ["Feishu's 400", { status: 400, data: { code: 99991400 } }, 770],
  [
    "Meta's expired token",
    { status: 400, data: { error: { type: "OAuthException", code: 190 } } },
    20,
  ],
  ["a 503 with a wait", { status: 503, headers: { "retry-after": 2 } }, 2020],
  ["an ordinary 403", { status: 403, data: { message: "Forbidden" } }, 20],
  ["a bare 418", { status: 418 }, 20],
])("after %s, the next call waits as it should", (_, answer, expected) =>
  onVirtualTime(async () => {
    const { client, times } = job([autoThrottle()], (_, count) => (count > 1 ? 200 : answer))
    await Promise.all([client.a.get(), client.b.get(), client.a.get()])
    expect(Math.min(...times().slice(1))).toBe(expected)
  }),
)

test("no more are sent than remain, though no reset is stated", async () => {
  const take = limiters.bucket(40, 20_000)
  const { client, sends } = job(polite(), () => {
    const { passes, left } = take()
    return {
      status: passes ? 200 : 429,
      headers: { "x-shopify-shop-api-call-limit": `${40 - left}/40` },
    }
  })
  await many(100, () => client.a.get())
  const refusedAt = sends.filter(({ at, status }) => at < 500 && status === 429).map(({ at }) => at)
  // Only probes are refused, and each goes alone.
  expect([refusedAt.length < 5, new Set(refusedAt).size]).toEqual([true, refusedAt.length])
})

test("one Discord channel's spent bucket does not stop another's, and one of any other API does", async () => {
  async function timesWith(headers) {
    const { client, times } = job([autoThrottle()], () => ({ headers: spent(60, headers) }))
    for (const id of [1, 2, 1]) await client["/channels/:id"].post({ params: { id } })
    return times()
  }
  expect(await timesWith({ "x-ratelimit-bucket": "b" })).toEqual([0, 20, 60_020])
  expect(await timesWith({})).toEqual([0, 60_020, 120_040])
})

it.each([
  [
    "refreshAuth",
    () => signedIn("1", { refresh: () => ({ access: `${Date.now()}`, expiresIn: 1 }) }),
  ],
  [
    "clientCredentials",
    () =>
      clientCredentials({ tokenUrl: "http://api.test/token", clientId: "a", clientSecret: "b" }),
  ],
  ["a function of JWTs", () => bearerAuth({ token: () => jwt({ sub: "ann", iat: Date.now() }) })],
  ["eachAttempt", () => bearerAuth({ token: () => `${Date.now()}`, eachAttempt: true })],
])("a new token from %s does not start a quota afresh", (_, make) =>
  onVirtualTime(async () => {
    const auth = await make()
    const { client, sends } = job([auth, autoThrottle()], ({ route }) =>
      route === "/token"
        ? { data: { access_token: `${Date.now()}`, expires_in: 1 } }
        : { headers: spent(60) },
    )
    await client.a.get()
    await wait(5000).then(auth.refresh)
    await client.a.get()
    const [first, second] = sends.filter(({ path }) => path === "/a")
    expect(bearerOf(second.request)).not.toBe(first.token)
    expect(second.at - first.at).toBeGreaterThanOrEqual(60_000)
  }),
)

test("a key for each model keeps one model's limit from holding up another", async () => {
  const key = ({ call }) => call.input.body.model
  const { client, times } = job([autoThrottle({ key })], () => ({ headers: spent(60) }))
  await Promise.all([..."aab"].map((model) => client.a.post({ body: { model } })))
  expect(times()).toEqual([0, 0, 60_020])
})

it.each([{}, { "retry-after": 20 }])(
  "calls that are always refused, with %j, cost no other call its answer",
  (headers) =>
    onVirtualTime(async () => {
      const isPoison = (id) => id % 20 === 7
      const { client } = job(polite(), ({ call }) =>
        isPoison(call.args.query.id) ? { status: 429, headers } : 200,
      )
      const results = await many(200, (id) => client.a.get({ query: { id } }))
      expect(results.map(({ ok }) => ok)).toEqual(results.map((_, id) => !isPoison(id)))
    }),
)

test("a stated wait of exactly maxWait is sat out", async () => {
  const take = limiters.fixed(10, 60_000)
  const { client } = job(polite({ maxWait: 60_000 }), () =>
    take().passes ? 200 : { status: 429, headers: { "retry-after": 60 } },
  )
  expect(new Set(outcomes(await many(50, () => client.a.get())))).toEqual(new Set([200]))
})

test("a limit on concurrency whose refusals claim a spent quota loses no call", async () => {
  const take = limiters.concurrent(5, 30_000)
  const { client } = job(
    polite(),
    async () => {
      if (!take().passes) return { status: 429, headers: spent(60, { "x-ratelimit-limit": 0 }) }
      return wait(29_900).then(() => 200)
    },
    { timeout: Infinity },
  )
  expect(new Set(outcomes(await many(100, () => client.a.get())))).toEqual(new Set([200]))
})
