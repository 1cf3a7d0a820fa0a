import type { ValidationTarget } from "../core/errors.ts"
import { describe, passControlFlow, refuse } from "../core/failures.ts"
import type { ApiRequest } from "../core/records.ts"
import { type Kind, kindOf, tagOf } from "../core/values.ts"

/** Why a value cannot be sent. Each level that it passes on its way up adds its key to `path`. */
export interface Unsendable {
  cause: unknown
  path: PropertyKey[]
}

const remedies: Partial<Record<Kind, string>> = {
  set: "give an array",
  map: "give a plain object",
  bytes: 'use bodySource "FormData", or encode it',
  file: 'use bodySource "FormData"',
  stream: "make it the whole body, or give a Blob",
}

export function cannotSend(value: unknown, place: string): Error {
  const name = typeof value === "number" ? value : (Object(value).constructor?.name ?? tagOf(value))
  const remedy = remedies[kindOf(value)] ?? "convert it first"
  return new Error(`${name} cannot be sent in ${place}; ${remedy}`)
}

function toUnsendable(thrown: unknown): Unsendable {
  return Array.isArray((thrown as Unsendable | undefined)?.path)
    ? (thrown as Unsendable)
    : { cause: thrown, path: [] }
}

/** What was thrown for the value under `key`, as its parent reports it. */
export function under(key: PropertyKey, thrown: unknown): Unsendable {
  const { cause, path } = toUnsendable(thrown)
  return { cause, path: [key, ...path] }
}

/** Notes that a walk has entered `value`. Throws if it is inside that value already. */
export function enter(ancestors: unknown[], value: unknown): void {
  if (ancestors.includes(value)) throw new Error("it contains itself")
  ancestors.push(value)
}

/** Turns what an encoder threw into the call's error. */
export function refuseValue(request: ApiRequest, target: ValidationTarget, thrown: unknown): never {
  const { cause, path } = toUnsendable(thrown)
  passControlFlow(request, cause)
  return refuse(request, target, describe(cause), ...path)
}
