import { expectOption } from "../../src/core/options.ts"
import { isCredential } from "../../src/core/redact.ts"
import { originOf } from "../../src/core/url.ts"
import type { ApiRequest, ApiResponse, Plugin } from "../../src/index.ts"
import { headersOf } from "../shared/caller.ts"
import {
  isFromCache,
  readQuotas,
  type ServerQuota,
  usableQuotas,
} from "../shared/rate-limit-headers.ts"
import { keyOf, pairsOf } from "../shared/request.ts"
import { type AutoTicket, serverLimit } from "./server-limit.ts"
import { type KeyOf, type ThrottleOptions, toPlugin } from "./throttle.ts"

/** Options of `autoThrottle`. */
export interface AutoThrottleOptions extends ThrottleOptions {
  /** Names whose quota a request spends. By default, the origin together with the credentials. */
  key?: KeyOf
  /** Reads a dialect that is not built in. `undefined` leaves a response to those that are. */
  read?: (response: ApiResponse) => ServerQuota | readonly ServerQuota[] | undefined
  /**
   * Milliseconds. A call that the server would make wait longer gets a `LimitError` at once.
   * @default 300_000
   */
  maxWait?: number
  /** Told each quota that a response states. */
  onQuota?: (quota: ServerQuota, request: ApiRequest) => unknown
}

/** Fewer names than are hidden in print: a page token or a signature changes with each request. */
const accountKey = /^(api[-_]?)?key$|^(access[-_]?|auth[-_]?|private[-_]?)?token$/i

function originAndCredentials(request: ApiRequest): string {
  const headers = headersOf(request, []).filter(
    ([name]) => isCredential(request, name) && !/sig|[cx]srf/.test(name),
  )
  const pairs = pairsOf(request.url).filter(
    (pair) => accountKey.test(keyOf(pair)) || request.secrets.includes(keyOf(pair)),
  )
  return JSON.stringify([originOf(request.url), headers, pairs])
}

/**
 * Follows the rate limit that the server states in its headers, so a burst goes as fast as the
 * server allows. It sends one call to learn the quota, then as many as remain, then waits for the reset.
 *
 * @example
 * ```ts
 * createClient({ plugins: [autoThrottle(), retry()], endpoints })
 * ```
 */
export function autoThrottle(options: AutoThrottleOptions = {}): Plugin {
  const name = "autoThrottle"
  const { key = originAndCredentials, read, maxWait = 300_000, maxQueue, onQuota } = options
  for (const [option, value] of Object.entries({ key, read, onQuota })) {
    expectOption(value === undefined || typeof value === "function", name, option, "a function")
  }
  expectOption(typeof maxWait === "number" && maxWait >= 0, name, "maxWait", "milliseconds")

  function quotasIn(response: ApiResponse, request: ApiRequest): ServerQuota[] {
    const own = isFromCache(response) ? undefined : read?.(response)
    const quotas = own ? usableQuotas([own].flat()) : readQuotas(response)
    for (const quota of quotas) Promise.resolve(onQuota?.({ ...quota }, request)).catch(() => {})
    return quotas
  }

  return toPlugin<AutoTicket>({
    name,
    key,
    maxQueue,
    createLimit: () => serverLimit(quotasIn, maxWait),
    ticketFor(request) {
      const route = `${request.method} ${request.route}`
      return { request, route, at: 0, tick: 0, quotas: [], probes: [] }
    },
  })
}
