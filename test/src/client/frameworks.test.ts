import { toPlain } from "callsheet"
import { bearerAuth } from "callsheet/auth"
import { circuitBreaker } from "callsheet/breaker"
import { dedupe } from "callsheet/dedupe"
import { hooks } from "callsheet/hooks"
import { retryList } from "callsheet/retry"
import { parse, stringify } from "devalue"
import { describe, expect, it, vi } from "vitest"
import { reactive, readonly } from "vue"
import { z } from "zod"
import { inMemory, things } from "../../support/clients.ts"
import { answering, serve } from "../../support/server.ts"

const redirect = Object.assign(new Error("NEXT_REDIRECT"), {
  digest: "NEXT_REDIRECT;replace;/a;307;",
})

describe.each([
  ["Next.js's redirect", redirect, undefined],
  ["what rethrow accepts", { location: "/a" }, (thrown) => "location" in thrown],
])("%s", (_, thrown, rethrow) => {
  const raise = () => {
    throw thrown
  }

  it.each([
    [{ plugins: [hooks({ after: raise })] }],
    [{ validateStatus: raise }],
    [{ validateStatus: () => false, mapError: raise }],
    [{ validateStatus: () => false }, { errors: { default: z.any().transform(raise) } }],
    [{}, { data: z.any().transform(raise) }],
    [{ plugins: [bearerAuth({ token: raise })] }],
    [{ transport: raise, plugins: [bearerAuth({ tokenUrl: "/token" })] }],
  ])("makes the call reject with that very value (%#)", async (options, action) => {
    await expect(things({ transport: inMemory(), rethrow, ...options }, action).get()).rejects.toBe(
      thrown,
    )
  })

  it("is not retried, counted, replaced or mapped", async () => {
    const [fetcher, seen] = [vi.fn(raise), vi.fn()]
    const plugins = [
      retryList([0], { when: () => true }),
      circuitBreaker({ failures: 1 }),
      hooks({ error: seen }),
    ]
    const { get } = things({ fetcher, rethrow, plugins, mapError: seen })
    for (const _ of [1, 2]) await expect(get()).rejects.toBe(thrown)
    expect([fetcher.mock.calls.length, seen.mock.calls.length]).toEqual([2, 0])
  })

  it("stays with its own caller when a request is shared", async () => {
    const { get } = things({
      transport: inMemory(vi.fn().mockImplementationOnce(raise)),
      rethrow,
      plugins: [dedupe()],
    })
    expect((await Promise.allSettled([get(), get()])).map(({ status }) => status)).toEqual([
      "rejected",
      "fulfilled",
    ])
  })
})

it("fetch gets a signal only when something may abort it", async () => {
  const fetcher = vi.fn(fetch)
  const { get } = things({ baseUrl: (await serve()).url, fetcher, timeout: Infinity })
  for (const args of [
    {},
    { plugins: [dedupe()] },
    { timeout: 30_000 },
    { deadline: 30_000 },
    { signal: new AbortController().signal },
  ])
    await get(args)
  expect(fetcher.mock.calls.map(([, init]) => "signal" in init)).toEqual([
    false,
    false,
    true,
    true,
    true,
  ])
})

it("toPlain gives only plain fields, which survive devalue", async () => {
  const errors = { 404: z.object({ why: z.string() }) }
  const plain = async (status, action) => {
    const { url } = await answering(
      status,
      { why: "s3cret is unknown", more: 1 },
      { "set-cookie": "a=1" },
    )
    return parse(
      stringify(
        toPlain(await things({ baseUrl: url, headers: { "x-api-key": "s3cret" } }, action).get()),
      ),
    )
  }
  const message = expect.any(String)
  expect(await plain(200, { data: z.any().transform(() => new Date(0)) })).toStrictEqual({
    ok: true,
    status: 200,
    data: new Date(0),
  })
  expect(await plain(404, { errors })).toStrictEqual({
    ok: false,
    status: 404,
    data: null,
    error: { kind: "http", message, status: 404, data: { why: "*** is unknown" } },
  })
  expect((await plain(200, { data: z.object({ why: z.number() }) })).error).toStrictEqual({
    kind: "validation",
    message,
    target: "data",
    issues: [{ message, path: ["why"] }],
  })
  expect((await plain(500, { mapError: ({ kind }) => ({ kind }) })).error).toStrictEqual({
    kind: "http",
  })
  expect(
    (await plain(500, { mapError: (cause) => new RangeError("no", { cause }) })).error,
  ).toStrictEqual({ name: "RangeError", message: "no" })
})

it.each([readonly, reactive, Object.freeze])(
  "a result is whole behind Vue's proxies, and frozen (%#)",
  async (wrap) => {
    const result = wrap(await things({ baseUrl: (await answering(404, {}, { a: "1" })).url }).get())
    expect([result.headers.get("a"), result.raw.status, result.error.headers.get("a")]).toEqual([
      "1",
      404,
      "1",
    ])
  },
)
