import type { ApiRequest } from "../core/records.ts"
import { originOf } from "../core/url.ts"

/**
 * The origins that an undici dispatcher is tied to, if it is. A `Pool` or a `Client` sends every
 * request to its own server, whatever the request's URL says.
 */
export function boundOrigins(dispatcher: object): string[] | undefined {
  // Each copy of undici has its own symbol for this.
  const key = Object.getOwnPropertySymbols(dispatcher).find((one) => one.description === "url")
  const origin = key && (dispatcher as Record<symbol, URL | undefined>)[key]?.origin
  return origin ? [origin] : (dispatcher as { upstreams?: string[] }).upstreams
}

/** Whether `dispatcher` takes `request` to the server that its URL names. */
export function reaches(dispatcher: object, request: ApiRequest): boolean {
  const origins = boundOrigins(dispatcher)
  const origin = origins && (originOf(request.url) as string)
  // A `BalancedPool` is there to send the requests for the base to its upstreams.
  const standsFor = "upstreams" in dispatcher && `${request.call.settings.baseUrl}`
  return (
    !origins ||
    origins.includes(origin as string) ||
    (!!standsFor && originOf(standsFor) === origin)
  )
}
