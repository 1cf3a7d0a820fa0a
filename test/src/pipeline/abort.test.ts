import { getEventListeners } from "node:events"
import { retryList } from "callsheet/retry"
import { afterEach, beforeEach, expect, it, vi } from "vitest"
import { inMemory, things } from "../../support/clients.ts"

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

const never = () => new Promise(() => {})
const stalled = inMemory(never)

/** How long a call takes on the fake clock, and how it fails. */
async function timed(pending) {
  const start = Date.now()
  const ended = pending.then(({ error }) => [Date.now() - start, error?.limit ?? error?.kind])
  await vi.runAllTimersAsync()
  return ended
}

it("times out at 30 s, or at the narrowest setting", async () => {
  expect(await timed(things({ transport: stalled }).get())).toEqual([30_000, "timeout"])
  const api = things({ transport: stalled, timeout: 300 }, { timeout: 200 })
  expect(await timed(api.get())).toEqual([200, "timeout"])
  expect(await timed(api.get({ timeout: 100 }))).toEqual([100, "timeout"])
})

it("keeps no timer for a timeout of Infinity", async () => {
  things({ transport: stalled, timeout: Infinity }).get()
  await vi.advanceTimersByTimeAsync(1)
  expect(vi.getTimerCount()).toBe(0)
})

it("counts back-off and stuck user code against the deadline", async () => {
  const api = things({ transport: stalled, timeout: 100, deadline: 500 })
  expect(await timed(api.get({ plugins: [retryList([1000])] }))).toEqual([500, "deadline"])
  expect(await timed(api.get({ plugins: [{ name: "stuck", handle: never }] }))).toEqual([
    500,
    "deadline",
  ])
})

it("sends nothing when the signal has already aborted", async () => {
  const answer = vi.fn()
  const { error } = await things({ transport: inMemory(answer) }).get({
    signal: AbortSignal.abort("why"),
  })
  expect(error).toMatchObject({ kind: "abort", cause: "why" })
  expect(answer).not.toHaveBeenCalled()
})

it("holds one listener for calls that share a signal, and leaves nothing behind", async () => {
  const { signal } = new AbortController()
  const api = things({ transport: inMemory(), deadline: 1000 })
  const calls = Array.from({ length: 50 }, () => api.get({ signal }))
  expect(getEventListeners(signal, "abort")).toHaveLength(1)
  await Promise.all(calls)
  expect([getEventListeners(signal, "abort").length, vi.getTimerCount()]).toEqual([0, 0])
})
