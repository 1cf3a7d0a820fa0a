/**
 * A plugin that lets identical reads share one request.
 * @module
 */

import type { ApiRequest, ApiResponse, Next, Plugin } from "../src/index.ts"
import { isRead, significantHeaders } from "./shared/identity.ts"
import { unlessAborted } from "./shared/wait.ts"

interface Flight {
  response: Promise<ApiResponse>
  controller: AbortController
  callers: number
}

const identities = new WeakMap<object, number>()
let lastIdentity = 0

/** Stands in for a value that JSON cannot tell from another: a function, an agent, a plugin. */
function identify(value: unknown): unknown {
  if (Object(value) !== value) return value
  if (!identities.has(value as object)) identities.set(value as object, ++lastIdentity)
  return { identity: identities.get(value as object) }
}

function keyOf(request: ApiRequest): string {
  const { settings, scopes, args } = request.call
  const { method, url, timeout, maxResponseBytes, init } = request
  // A signing plugin, a cookie jar or a client certificate can still make it another user's request.
  const signers = [...scopes, args].map(({ plugins = [], skip }) => [
    plugins.filter((plugin) => plugin.stage === "send").map(identify),
    skip,
  ])
  return JSON.stringify(
    [
      [method, url, timeout, maxResponseBytes, significantHeaders(request), init],
      [settings.validateStatus, settings.fetcher, settings.transport].map(identify),
      signers.filter(([plugins, skip]) => plugins?.length || skip),
    ],
    (_, value) => (Array.isArray(value) || value?.constructor === Object ? value : identify(value)),
  )
}

/**
 * Lets identical GET and HEAD calls that are in flight share one request. Each caller gets its own
 * data, and the request ends only when all have left.
 *
 * @example
 * ```ts
 * createClient({ plugins: [dedupe()], endpoints })
 * ```
 */
export function dedupe(): Plugin {
  const flights = new Map<string, Flight>()

  function launch(key: string, request: ApiRequest, next: Next): Flight {
    const controller = new AbortController()
    const land = (): void => {
      if (flights.get(key)?.controller === controller) flights.delete(key)
    }
    controller.signal.onabort = land
    const response = next({ ...request, signal: controller.signal }).finally(land)
    const flight = { response, controller, callers: 0 }
    flights.set(key, flight)
    return flight
  }

  return {
    name: "dedupe",
    stage: "share",
    async handle(request, next) {
      if (!isRead(request)) {
        // A read that starts after a write must not get an answer from before it.
        return next(request).finally(() => flights.clear())
      }
      if (request.stream) return next(request)
      const key = keyOf(request)
      const flight = flights.get(key) ?? launch(key, request, next)
      flight.callers++
      try {
        const response = await unlessAborted(request, flight.response)
        // The last to take the response may keep its bytes.
        if (--flight.callers === 0) return response
        return { ...response, body: new Uint8Array(response.body as Uint8Array) }
      } catch (error) {
        if (--flight.callers === 0) flight.controller.abort()
        throw error
      }
    },
  }
}
