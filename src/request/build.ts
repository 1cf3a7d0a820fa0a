import { andThen } from "../../schema/validate.ts"
import type { CallArguments } from "../contract/config.ts"
import type { Plan } from "../contract/plan.ts"
import { onAbort } from "../pipeline/abort.ts"
import type { ApiRequest, CallState } from "../pipeline/plugin.ts"
import { refuse, thrownBy } from "../response/failures.ts"
import { isCredential, redact } from "../response/redact.ts"
import { encodeBody, isStream } from "./body.ts"
import { mergeHeaders, readHeaders } from "./headers.ts"
import { buildUrl } from "./url.ts"

/** A request that no plugin has seen yet, and that may therefore still change. */
export type Draft = { -readonly [Key in keyof ApiRequest]: ApiRequest[Key] } & { call: CallState }

const isSuccess = (status: number): boolean => status >= 200 && status < 300

/** A transport asks this too, and must not take a throw in it for a failure of the network. */
function askStatus({ call }: Draft, status: number): boolean {
  try {
    return !!call.settings.validateStatus?.(status)
  } catch (cause) {
    throw thrownBy(call.latest, "validateStatus", cause)
  }
}

/** Keeps the call's context, which has a cycle, out of `JSON.stringify(request)`. */
const toJSON = (): void => {}

/** The request before any input is read: enough for an error to name the call. */
export function draftRequest(plan: Plan, args: CallArguments): Draft {
  const { route, settings, scopes, encodeQuery } = plan
  const input = { ...args }
  const call = {
    args,
    input,
    headers: {},
    settings,
    scopes,
    encodeQuery,
    mergeHeaders,
    isCredential,
    redact,
    onAbort,
    toJSON,
  }
  const request: Draft = {
    id: "",
    method: route.method,
    url: route.path,
    route: route.path,
    headers: plan.headers,
    body: undefined,
    signal: args.signal ?? undefined,
    init: args.init ?? {},
    timeout: args.timeout ?? settings.timeout ?? 30_000,
    maxResponseBytes: settings.maxResponseBytes ?? 2 ** 27,
    validateStatus: settings.validateStatus ? (status) => askStatus(request, status) : isSuccess,
    stream: !!plan.reader || settings.dataSource === "stream",
    replayable: true,
    secrets: [],
    transport: plan.transport,
    call: call as Omit<CallState, "latest"> as CallState,
  }
  request.call.latest = request
  return request
}

const idPrefix = `${Math.random().toString(36).slice(2, 10)}-`
let calls = 0

/** Fills in the draft from its checked input. Synchronous unless `bodySource` is not. */
export function buildRequest(plan: Plan, request: Draft): unknown {
  const { call } = request
  const { args, input } = call
  const { bodySource, idGenerator } = plan.settings
  const headers = { ...plan.headers }
  request.id = idGenerator?.() ?? idPrefix + ++calls
  request.url = buildUrl(plan, request, input)
  request.headers = headers
  // A headers schema may strip the headers that it does not know. They are still meant to be sent.
  if (input.headers) call.headers = { ...readHeaders(args.headers), ...readHeaders(input.headers) }
  if (input.body === undefined) return
  if (/GET|HEAD/.test(request.method)) refuse(request, "body", "this method cannot have one")
  const custom = typeof bodySource === "function"
  return andThen(custom ? bodySource(input.body) : input.body, (value) => {
    request.body = encodeBody(request, value, custom ? "raw" : bodySource, plan.json, headers)
    request.replayable = !isStream(request.body)
  })
}
