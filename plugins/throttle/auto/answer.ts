import { steadyClock } from "../../../src/core/clock.ts"
import { orNothing } from "../../../src/core/host/runtime.ts"
import { decodeUtf8 } from "../../../src/core/host/utf8.ts"
import { serverMessage } from "../../../src/core/server-message.ts"
import { isStream } from "../../../src/core/values.ts"
import type { Passage } from "../../../src/gate/index.ts"
import type { ApiRequest, ApiResponse } from "../../../src/index.ts"
import { hasFailed } from "../../shared/failure.ts"
import { isFromCache, type Reading } from "../../shared/rate-limit/quotas.ts"
import { overloadOf, refusalOf } from "../../shared/rate-limit/refusals.ts"
import type { Outcome } from "./flow.ts"
import type { Observation } from "./quota-window.ts"

/** What became of an attempt, as far as limits go. */
export interface Answer extends Omit<Observation, "reading"> {
  readings: Reading[]
  outcome: Outcome
  /** Whether it would have stated any quota that its route has. */
  isConclusive: boolean
}

/** @param knowsQuota Whether the server has stated any before. */
export function understand(
  request: ApiRequest,
  sentAt: number,
  passage: Passage,
  readings: Reading[],
  knowsQuota: boolean,
): Answer {
  const { response } = passage
  const refusal = response && (refusalOf(response, readings) ?? overloadOf(response))
  const outcome = refusal ?? (hasFailed(passage) ? "failed" : response ? "accepted" : "ignored")
  // A proxy's or a cache's answer says nothing of whether the server has a quota.
  const isServers = !!response && !isFromCache(response) && (response.status < 400 || !knowsQuota)
  const isConclusive = readings.length > 0 || (outcome === "accepted" && isServers)
  const mayRetry = request.call.plugins.some(({ stage }) => stage === "retry")
  return { readings, refusal, outcome, isConclusive, mayRetry, sentAt, now: steadyClock() }
}

/** What a refusal says, as the end of a sentence. */
export function wordsOf(request: ApiRequest, { body }: ApiResponse): string {
  const text = isStream(body) ? "" : decodeUtf8(body)
  const words = serverMessage(request, orNothing(() => JSON.parse(text)) ?? text)
  return words && `. The server said${words}`
}
