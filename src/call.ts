import { andThen } from "../schema/validate.ts"
import type { CallArguments } from "./contract/config.ts"
import type { Plan } from "./contract/plan.ts"
import { within } from "./pipeline/abort.ts"
import { compose } from "./pipeline/compose.ts"
import type { ApiResponse } from "./pipeline/plugin.ts"
import { buildRequest, type Draft, draftRequest } from "./request/build.ts"
import { checkInput } from "./request/input.ts"
import { buildUrl } from "./request/url.ts"
import { readData } from "./response/data.ts"
import type { ApiError, CallError } from "./response/errors.ts"
import { refuse, thrownBy } from "./response/failures.ts"
import { httpError } from "./response/http-error.ts"
import { toResult } from "./response/result.ts"

/** One call, from its argument to its result. Never rejects. */
export async function call(plan: Plan, args: CallArguments): Promise<object> {
  const request = draftRequest(plan, args)
  const state = request.call
  let response: ApiResponse | undefined
  let refusal: ApiError | undefined

  const run = async (): Promise<object> => {
    const building = andThen(checkInput(plan, request, plan.checked), () =>
      buildRequest(plan, request),
    )
    if (building instanceof Promise) await building
    const chain = args.plugins || args.skip ? compose([...plan.scopes, args]) : plan.chain
    response = await chain(request)
    if (!request.validateStatus(response.status)) {
      refusal = await httpError(state.latest, response, plan.json, plan.settings.errors)
      throw refusal
    }
    const data = readData(plan, request, response, chain)
    return toResult(true, data instanceof Promise ? await data : data, response)
  }

  try {
    return await bounded(request, args.deadline ?? plan.settings.deadline, run)
  } catch (thrown) {
    const error = await mapped(
      plan,
      request,
      refusal ?? thrownBy(state.latest, "user code", thrown),
    )
    return Object.assign(response ? toResult(false, null, response) : { ok: false, data: null }, {
      error,
    })
  }
}

/** Ends the call at its signal or its deadline, even if user code is stuck. */
function bounded<T>(request: Draft, deadline = Infinity, run: () => Promise<T>): Promise<T> {
  const controller = deadline < Infinity ? new AbortController() : undefined
  if (!controller && !request.signal) return run()
  const asGiven = { ...request }
  request.signal = controller?.signal ?? request.signal
  return within(asGiven, "deadline", deadline, run, (error) => {
    request.call.ended = error
    controller?.abort(error.cause ?? error)
  })
}

async function mapped({ settings }: Plan, { call }: Draft, error: ApiError): Promise<unknown> {
  try {
    return settings.mapError ? await settings.mapError(error as CallError) : error
  } catch (cause) {
    return thrownBy(call.latest, "mapError", cause)
  }
}

/** The URL of a call, without sending it. */
export function urlOf(plan: Plan, args: CallArguments): string {
  const request = draftRequest(plan, args)
  const pending = checkInput(
    plan,
    request,
    plan.checked.filter((part) => /params|query/.test(part)),
  )
  if (pending instanceof Promise) {
    pending.catch(() => {})
    refuse(request, "params", "url() cannot wait for an async schema")
  }
  return buildUrl(plan, request, request.call.input)
}
