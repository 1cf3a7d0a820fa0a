import type { ApiRequest } from "../../src/index.ts"

/** Headers that differ from call to call without changing the answer. */
const volatile = /^(traceparent|tracestate|baggage|sentry-trace|x-request-id|x-correlation-id)$/

/** The headers that may bear on the response, in a fixed order. */
export function significantHeaders(request: ApiRequest): [string, string][] {
  return Object.entries(request.headers)
    .map(([name, value]): [string, string] => [name.toLowerCase(), value])
    .filter(([name]) => !volatile.test(name))
    .sort(([a], [b]) => (a < b ? -1 : 1))
}

/** Whether the request only reads. */
export function isRead(request: ApiRequest): boolean {
  return request.method === "GET" || request.method === "HEAD"
}
