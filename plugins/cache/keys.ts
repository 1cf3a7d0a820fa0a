import { sha256 } from "@noble/hashes/sha2"
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils"
import type { ApiRequest } from "../../src/index.ts"
import { significantHeaders } from "../shared/identity.ts"
import { keyOf, pairsOf } from "../shared/request.ts"

/** Stands for every header, in a response that does not say which of them it depends on. */
export const everyHeader = "*"

const digest = (parts: unknown): string => bytesToHex(sha256(utf8ToBytes(JSON.stringify(parts))))

/** Everything in a request that says who is asking. */
export function credentialsOf(request: ApiRequest): string {
  const { isCredential } = request.call
  return JSON.stringify([
    significantHeaders(request).filter(([name]) => isCredential(request, name)),
    pairsOf(request.url).filter((pair) => isCredential(request, keyOf(pair))),
    request.init.credentials,
  ])
}

/** The key of a resource, the same for everyone who asks for it. */
export function resourceKey(request: ApiRequest, url: string = request.url): string {
  const pairs = pairsOf(url).filter((pair) => !request.call.isCredential(request, keyOf(pair)))
  return `callsheet:cache:${digest([url.replace(/[?#].*/, ""), pairs])}`
}

/** The key of one response: for this caller, and for these values of the headers in `vary`. */
export function responseKey(request: ApiRequest, vary: readonly string[]): string {
  const varying = significantHeaders(request).filter(([name]) =>
    vary.includes(everyHeader) ? !/^(cache-control|pragma)$/.test(name) : vary.includes(name),
  )
  const { method, url } = request
  return `callsheet:cache:${digest([method, url, credentialsOf(request), vary, varying])}`
}
