import { isThenable } from "../../schema/validate.ts"
import type { CallArguments } from "../core/config.ts"
import type { ApiError } from "../core/errors.ts"
import { isControlFlow, refuse, thrownBy } from "../core/failures.ts"
import { newCallState, runChain } from "../pipeline/chain.ts"
import { withDeadline } from "../pipeline/deadline.ts"
import { buildRequest, type Draft, draftRequest, readInit } from "../request/build.ts"
import { checkInput, type Part } from "../request/input.ts"
import { closeStreams, whileGuarding } from "../request/streams.ts"
import { buildUrl, leavesBase } from "../request/url.ts"
import { checkOutput, decodeData } from "../response/data.ts"
import { mapError, withCallerStack } from "../response/deliver.ts"
import { httpError } from "../response/http-error.ts"
import { toFailure, toSuccess } from "../response/result.ts"
import { chainFor, type Plan } from "./plan.ts"

const shapesUrl = (part: Part): boolean => part === "params" || part === "query"

/**
 * The five steps of a call. A step is awaited only if it gives a promise, so a call reads its
 * argument and takes its place in a throttle before it first yields.
 */
async function run(plan: Plan, request: Draft): Promise<Outcome> {
  const { args } = request.call
  const checked = args.url == null ? plan.checked : plan.checked.filter((part) => !shapesUrl(part))

  const checking = checkInput(request, checked)
  if (isThenable(checking)) await whileGuarding(args.body, checking)

  const building = buildRequest(request, plan)
  if (isThenable(building)) await whileGuarding(args.body, building)

  const crossOrigin = leavesBase(request, plan)
  const chain = chainFor(plan, args, crossOrigin)
  const response = await runChain(chain, request, crossOrigin)
  if (!request.validateStatus(response.status)) return { error: await httpError(request, response) }

  const decoding = decodeData(request, response, chain.run)
  const value = isThenable(decoding) ? await decoding : decoding

  const output = checkOutput(request, response, value)
  return { data: isThenable(output) ? await output : output }
}

interface Outcome {
  data?: unknown
  error?: ApiError
}

/** One call, from its argument to its result. It rejects only with what `rethrow` accepts. */
export async function call(plan: Plan, args: CallArguments): Promise<object> {
  const request = draftRequest(plan, args, newCallState())
  let outcome: Outcome
  try {
    readInit(request)
    outcome = await withDeadline(request, () => run(plan, request))
  } catch (thrown) {
    if (isControlFlow(request, thrown)) closeStreams([args.body, request.body])
    outcome = { error: thrownBy(request, "user code", thrown) }
  }
  const { data, error } = outcome
  const isUnsent = !request.replayable && !request.call.state.attempts
  if (error || isUnsent) closeStreams([args.body, request.body])
  return error
    ? toFailure(request, await mapError(request, withCallerStack(error)))
    : toSuccess(request, data)
}

/** The URL of a call, without sending it. */
export function urlOf(plan: Plan, args: CallArguments): string {
  const request = draftRequest(plan, args, newCallState())
  const checking = checkInput(request, args.url == null ? plan.checked.filter(shapesUrl) : [])
  if (isThenable(checking)) {
    checking.then(undefined, () => {})
    refuse(request, "params", "url() cannot wait for an async schema")
  }
  return buildUrl(request, plan)
}
