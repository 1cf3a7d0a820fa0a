import { timeLimits } from "../core/config.ts"
import { type ApiError, TimeoutError } from "../core/errors.ts"
import type { ApiRequest } from "../core/records.ts"
import { waitFor } from "../core/wait.ts"
import type { Draft } from "../request/build.ts"

function noteEnd(error: ApiError, { call }: ApiRequest): void {
  call.state.ended = error
}

/** Ends a call at its signal or its deadline, even if user code is stuck. */
export function withDeadline<T>(request: Draft, run: () => Promise<T>): Promise<T> {
  const { args, settings } = request.call
  for (const limit of timeLimits) {
    if ((args[limit] ?? 1) > 0) continue
    throw new TimeoutError(request, `"${limit}" must be a positive number, or Infinity`, { limit })
  }
  const ms = args.deadline ?? settings.deadline ?? Infinity
  if (ms === Infinity) return request.signal ? waitFor(run, { request, onStop: noteEnd }) : run()
  const controller = new AbortController()
  const asGiven = { ...request }
  request.signal = controller.signal
  const onStop = (error: ApiError): void => {
    noteEnd(error, request)
    controller.abort(error.cause ?? error)
  }
  return waitFor(run, { request: asGiven, ms, limit: "deadline", onStop })
}
