import { wallClock } from "../../src/core/clock.ts"
import { passControlFlow } from "../../src/core/failures.ts"
import { sleep, waitFor } from "../../src/core/wait.ts"
import type { ApiError, ApiRequest } from "../../src/index.ts"
import { isHopeless } from "../shared/failure.ts"

// How long a call that has come out of a queue waits for its token.

/** A call that has been under way for this long is part of a job. */
const jobMs = 1000

/** For how long such calls try again when no token is to be had. */
const outageMs = 60_000

/** How long a renewal may take before it is taken to be waiting for the very call that needs it. */
const stuckMs = 2000

/** What the calls that ask one source of tokens know of it. */
export interface Patience {
  /**
   * Runs `ask`. A failure that may pass would end a whole queue within moments, since a call that
   * fails spends no rate. So a call of a job that has a retry plugin waits, and asks again.
   */
  persist<T>(request: ApiRequest, since: number, ask: () => Promise<T>): Promise<T>
  /**
   * Waits for a token as an attempt leaves. A plugin that the attempt is inside may hold a lock
   * that the request for the token needs. Then the wait ends with nothing, and the attempt goes on.
   */
  unlessStuck<T>(request: ApiRequest, asking: Promise<T>): Promise<T | undefined>
}

function mayPass(thrown: unknown): boolean {
  const { status = 500, kind } = { ...Object(Object(thrown).cause), ...Object(thrown) }
  if (isHopeless(thrown as ApiError)) return false
  return kind !== "abort" && (status >= 500 || status === 429 || status === 408)
}

function mayHoldLock({ call }: ApiRequest): boolean {
  return call.plugins.some(
    ({ stage = "prepare", gatesOnly }) => !gatesOnly && stage !== "prepare" && stage !== "send",
  )
}

export function createPatience(): Patience {
  let outage: { since: number; latest: number } | undefined
  let [asks, askingSince] = [0, 0]
  return {
    async persist(request, since, ask) {
      const isPatient =
        wallClock() - since >= jobMs && request.call.plugins.some(({ stage }) => stage === "retry")
      for (;;) {
        try {
          const answer = await ask()
          outage = undefined
          return answer
        } catch (thrown) {
          passControlFlow(request, thrown)
          if (!isPatient || !mayPass(thrown)) throw thrown
          const now = wallClock()
          if (!outage || now - outage.latest > outageMs) outage = { since: now, latest: now }
          outage.latest = now
          if (now - outage.since >= outageMs) throw thrown
          await sleep(request, Math.max(500, (now - outage.since) / 4))
        }
      }
    },
    unlessStuck(request, asking) {
      if (!mayHoldLock(request)) return asking
      if (!asks++) askingSince = wallClock()
      const done = (): void => void asks--
      asking.then(done, done)
      return waitFor(() => asking, { ms: Math.max(0, askingSince + stuckMs - wallClock()) })
    },
  }
}
