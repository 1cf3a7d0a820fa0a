import { within } from "../pipeline/abort.ts"
import type { ApiRequest, ApiResponse } from "../pipeline/plugin.ts"
import { isStream } from "../request/body.ts"
import { finishHeaders } from "../request/headers.ts"
import type { ApiError } from "../response/errors.ts"
import { networkFailure, refuse } from "../response/failures.ts"

const sentStreams = new WeakSet<object>()

/** One attempt: hands the request to its transport, under the timeout and the signal. */
export function send(request: ApiRequest): Promise<ApiResponse> {
  let cancel: ((reason: ApiError) => void) | undefined
  let stopped: ApiError | undefined
  const attempt = async (): Promise<ApiResponse> => {
    const { body } = request
    const outgoing = finishHeaders(request)
    if (isStream(body)) {
      if (sentStreams.has(body)) refuse(request, "body", "a stream can be sent only once")
      sentStreams.add(body)
    }
    try {
      return await request.transport(outgoing, (listener) => {
        cancel = listener
        if (stopped) listener(stopped)
      })
    } catch (cause) {
      const error = networkFailure(request, cause)
      cancel?.(error)
      throw error
    }
  }
  return within(request, "timeout", request.timeout, attempt, (reason) => {
    stopped = reason
    cancel?.(reason)
  })
}
