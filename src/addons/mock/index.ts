/**
 * A transport that answers from typed handlers, for tests.
 * @module
 */

import type { InputOf, OutputOf } from "../../../schema/validate.ts"
import {
  type AnyRoute,
  collectRoutes,
  type Decoded,
  type ParamNames,
  type ParamsFor,
  type ParamsSchema,
  type Routes,
  type WithTemplate,
} from "../../client/action.ts"
import { thrownBy } from "../../core/failures.ts"
import { configError } from "../../core/options.ts"
import { type HeadersInput, PluginError, type Transport } from "../../index.ts"
import { type Reply, toApiResponse } from "./reply.ts"

/** One attempt that reached the mock. `params`, `query` and `body` are the schemas' output. */
export interface MockCall<Params = unknown, Query = unknown, Body = unknown> {
  /** In upper case: `"GET"`. */
  method: string
  route: string
  url: string
  params: Params
  query: Query
  /** As they would go on the wire, the plugins' included. */
  headers: Readonly<Record<string, string>>
  body: Body
}

/** What a handler answers: `data` for success, as the server would send it, or a `status` and a `body`. */
export type MockReply<Data = unknown> = { headers?: HeadersInput } & (
  | ({ status?: number; body?: never } & (undefined extends Data
      ? { data?: Data }
      : { data: Data }))
  | { status: number; body?: unknown; data?: never }
)

/** A handler for any action of a tree, by full path and then by method. */
export type MockHandlers<Tree> = {
  [R in Routes<Tree> & AnyRoute as R["path"]]?: { [One in R as One["method"]]?: Handler<One> }
}

type Handler<R extends AnyRoute> = (
  call: MockCall<
    ParamsOf<R["path"], ParamsSchema<R["action"], R["endpoint"]>>,
    PartOf<R["action"], "query">,
    PartOf<R["action"], "body">
  >,
) => MockReply<SentData<R["action"]>> | Promise<MockReply<SentData<R["action"]>>>

type ParamsOf<Path, S> = S extends undefined
  ? ParamsFor<ParamNames<Path>>
  : WithTemplate<OutputOf<S>, Exclude<ParamNames<Path>, keyof OutputOf<S>>>

type PartOf<A, Name> = Name extends keyof A ? OutputOf<A[Name]> : unknown

/** The server's side of `data` is the schema's input. */
type SentData<A> = A extends { data: infer S }
  ? InputOf<S>
  : A extends { dataSource: infer Source extends string }
    ? Decoded<Source>
    : A extends { dataSource: unknown }
      ? unknown
      : null | undefined

/** The transport, and what it was asked. */
export interface MockTransport extends Transport {
  /** Every attempt so far, unhandled ones too, oldest first. */
  readonly calls: MockCall[]
}

type Handlers = Record<string, Record<string, (call: MockCall) => Reply | Promise<Reply>>>

/**
 * Answers calls from handlers that the contract types. Validation and plugins still run.
 *
 * @example
 * ```ts
 * const transport = mockTransport(endpoints, {
 *   "/users/:id": { get: ({ params }) => ({ data: { id: Number(params.id), name: "Ada" } }) },
 * })
 * const client = createClient({ endpoints, transport })
 * ```
 */
export function mockTransport<Tree>(
  endpoints: Tree,
  handlers: NoInfer<MockHandlers<Tree>>,
): MockTransport {
  const routes = collectRoutes(endpoints)
  const table = handlers as Handlers
  for (const [path, methods] of Object.entries(table)) {
    for (const method of Object.keys(methods ?? {})) {
      if (!routes.get(path)?.[method])
        configError("mockTransport", `no "${method}" at ${path} in the endpoints`)
    }
  }

  const calls: MockCall[] = []
  const transport: Transport = async (request) => {
    const { method, route, url, headers } = request
    const { params = {}, query, body } = request.call.input
    const call = { method, route, url, params, query, headers, body }
    calls.push(call)
    const handler = table[route]?.[method.toLowerCase()]
    if (!handler)
      throw new PluginError(request, `mockTransport has no handler for ${method} ${route}; add one`)
    try {
      return await toApiResponse(request, await handler(call))
    } catch (cause) {
      throw thrownBy(request, "the mock handler", cause)
    }
  }
  return Object.assign(transport, { calls })
}
