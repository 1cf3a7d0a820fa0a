import type { ApiError, ApiRequest, ApiResponse, NetworkError } from "../../src/index.ts"

/** How an attempt ended: with a response, or with an error in place of one. */
export interface Attempt {
  /** Counted from 1. */
  attempt: number
  request: ApiRequest
  response?: ApiResponse
  error?: ApiError
}

/** Options of `retryList` and `retry`. */
export interface RetryOptions {
  /** @default [408, 425, 429, 500, 502, 503, 504] */
  statuses?: readonly number[]
  /**
   * The methods that are safe to repeat.
   * @default ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"]
   */
  methods?: readonly string[]
  /**
   * Decides whether an outcome is worth another attempt; `undefined` leaves that to `statuses` and
   * the error's kind. It does not make an unsafe POST safe.
   */
  when?: (attempt: Attempt) => boolean | undefined | Promise<boolean | undefined>
  /**
   * Gives each POST and PATCH an `Idempotency-Key`, the same for all its attempts.
   * @default false
   */
  idempotencyKey?: boolean
  /**
   * Milliseconds. A response that asks for a longer wait is returned.
   * @default 60_000
   */
  maxRetryAfter?: number
  /** Called before each wait, with its length in milliseconds. */
  onRetry?: (retry: Attempt & { delay: number }) => unknown
}

export function isTransient(
  { request, response, error }: Attempt,
  statuses: readonly number[] = [408, 425, 429, 500, 502, 503, 504],
): boolean {
  return response
    ? statuses.includes(response.status) && !request.validateStatus(response.status)
    : error?.kind === "network" || error?.kind === "timeout"
}

/** The wait that `Retry-After` asks for, in milliseconds. */
export function retryAfter(response: ApiResponse | undefined): number | undefined {
  const value = response?.headers.get("retry-after")?.trim() ?? ""
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000
  // Every HTTP date starts with a weekday and is in GMT, though the asctime form does not say so.
  const date = /^[a-z]{3}/i.test(value)
    ? Date.parse(value.replace(/(:\d\d \d{4})$/, "$1 GMT"))
    : NaN
  return Number.isNaN(date) ? undefined : Math.max(0, date - Date.now())
}

type SocketError = { syscall?: string; port?: number; hostname?: string; cause?: SocketError }

function neverConnected(request: ApiRequest, error: ApiError | undefined): boolean {
  const cause = error?.cause as SocketError | undefined
  const { syscall, port, hostname } = cause?.cause ?? cause ?? {}
  const refused =
    syscall === "connect" ||
    /ECONNREFUSED|ConnectionRefused|ENOTFOUND|EAI_AGAIN|CONNECT_TIMEOUT/.test(
      `${(error as NetworkError | undefined)?.code}`,
    )
  // Failing to reach some other place means that the request arrived, and was redirected there.
  const elsewhere =
    (hostname && !request.url.includes(hostname)) ||
    (port && port !== 80 && port !== 443 && !request.url.includes(`:${port}`))
  return refused && !elsewhere
}

/** Whether sending the request again cannot apply it twice. */
export function isSafeToRepeat(
  { request, response, error }: Attempt,
  methods: readonly string[] = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"],
): boolean {
  const status = response?.status ?? 0
  return (
    methods.some((method) => method.toUpperCase() === request.method) ||
    "idempotency-key" in request.headers ||
    [408, 425, 429].includes(status) ||
    (status === 503 && retryAfter(response) !== undefined) ||
    neverConnected(request, error)
  )
}
