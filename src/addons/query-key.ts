import { sha256 } from "@noble/hashes/sha2"
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils"
import { internals } from "../client.ts"
import { configError } from "../contract/check-config.ts"
import type { CallArguments } from "../contract/config.ts"
import { overlay, type Plan } from "../contract/plan.ts"
import { readHeaders } from "../request/headers.ts"
import { isCredential } from "../response/redact.ts"
import { identityOf, toStable } from "./stable.ts"

/** The path comes first, so that a prefix of the key invalidates by path. */
export type CallKey = readonly [
  path: string,
  method: string,
  input: Record<string, unknown>,
  client: string | number,
  ...kind: string[],
]

const digest = (value: unknown): string => bytesToHex(sha256(utf8ToBytes(JSON.stringify(value))))

const hideCredential = (name: string, value: unknown): unknown =>
  isCredential({ secrets: [] }, name) ? digest(value) : value

export function callKey(action: unknown, args: CallArguments, scope: string | undefined): CallKey {
  const plan = (action as { [internals]?: () => Plan } | undefined)?.[internals]?.()
  if (!plan) configError("callsheet/tanstack", 'expected an action, such as client["/users"].get')
  const { params, query, body, headers, baseUrl } = args
  const parts = {
    params: toStable(params),
    query: toStable(query, hideCredential),
    body: toStable(body, hideCredential),
    // Any header may be a credential, and so may a part of a URL.
    headers: headers && digest(toStable(readHeaders(headers))),
    baseUrl: baseUrl && digest(baseUrl),
  }
  const input = overlay({}, parts)
  return [plan.route.path, plan.route.method, input, scope ?? identityOf(plan.client)]
}
