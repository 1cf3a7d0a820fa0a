import type { InputOf, OutputOf } from "../../schema/validate.ts"
import type { CallError } from "../response/errors.ts"
import type { ErrorsFor } from "../response/http-error.ts"
import type { Result } from "../response/result.ts"
import type { CallOptions, HeadersInput } from "./config.ts"
import type { Routes, RouteType } from "./routes.ts"
import type { ParamNames, ParamsFor } from "./template.ts"

/** The argument list for `Args`: optional exactly when nothing in it is required. */
export type ArgumentList<Args> = {} extends Args ? [args?: Args] : [args: Args]

/**
 * One method of one endpoint, ready to call.
 *
 * @example
 * ```ts
 * const result = await client["/users/:id"].get({ params: { id: 7 } })
 * ```
 */
export interface Action<Args, Data, Failure = CallError> {
  /** Sends the request. Never rejects. */
  (...args: ArgumentList<Args>): Promise<Result<Data, Failure>>
  /** Gives the URL without sending. Throws a `ValidationError` on bad input. */
  url(...args: ArgumentList<Pick<Args, keyof Args & ("params" | "query" | "baseUrl")>>): string
}

/** Lets `extendClient` and `operations` read a client's types back. `keyof` does not see it. */
export declare class Contract<Tree, Mapped> {
  protected "~types"?: [Tree, Mapped]
}

/** The client for an endpoint tree. `Mapped` is what its `mapError` returns, if it has one. */
export type Client<Tree, Mapped = never> = Paths<ByPath<Routes<Tree>>, Mapped> &
  Contract<Tree, Mapped>

export type AnyRoute = RouteType<string, string, unknown, unknown>

/** Groups actions by path. Keys that collide unite their values. */
type ByPath<All> = { [R in All & AnyRoute as Keys<R["path"]>]: R }

/** A one-segment literal path is also a property: `users` for `/users`. */
type Keys<Path> = Path extends `/${"" | `${string}${"/" | ":" | "{" | "[" | "<"}${string}`}`
  ? Path
  : Path extends `/${infer Name}`
    ? Path | Name
    : never

type Paths<Table, Mapped> = { [Path in keyof Table]: Endpoint<Table[Path], Mapped> }

type Endpoint<All, Mapped> = { [R in All & AnyRoute as R["method"]]: ActionFor<R, Mapped> }

export type ActionFor<R extends AnyRoute, Mapped> = Action<
  ArgumentsFor<R["action"], ParamsPart<R["path"], ParamsSchema<R["action"], R["endpoint"]>>>,
  DataFor<R["action"]>,
  FailureFor<R["action"], Mapped>
>

/** The action's `params` schema, else the endpoint's, else `undefined`. */
export type ParamsSchema<A, E> = "params" extends keyof A
  ? A["params" & keyof A]
  : "params" extends keyof E
    ? E["params" & keyof E]
    : undefined

type ArgumentsFor<A, Params> = Params &
  ("query" extends keyof A ? Part<"query", InputOf<A["query" & keyof A]>> : Without<"query">) &
  ("body" extends keyof A ? Part<"body", InputOf<A["body" & keyof A]>> : UndeclaredBody<keyof A>) &
  ("headers" extends keyof A ? HeadersPart<InputOf<A["headers" & keyof A]>> : AnyHeaders) &
  CallOptions

/** A part may be left out when its schema takes nothing, or an empty object. */
type Part<Name extends string, Input> = {} extends Input
  ? { [Key in Name]?: Input | undefined }
  : undefined extends Input
    ? { [Key in Name]?: Input }
    : { [Key in Name]: Input }

/** Refuses an undeclared part even in an argument that is not an object literal. */
type Without<Name extends string> = { [Key in Name]?: never }

type UndeclaredBody<Keys> = "bodySource" extends Keys ? { body?: unknown } : Without<"body">

type AnyHeaders = { headers?: HeadersInput | undefined }

/** A headers schema describes some headers. A call may still send others. */
type HeadersPart<Input> = Part<"headers", Input | (Input & Record<string, unknown>)>

type ParamsPart<Path, S> = S extends undefined
  ? TemplatePart<ParamNames<Path>>
  : Part<"params", WithTemplate<InputOf<S>, Exclude<ParamNames<Path>, Covered<keyof OutputOf<S>>>>>

type TemplatePart<Names> = [Names] extends [never]
  ? Without<"params">
  : Part<"params", ParamsFor<Names>>

type Covered<Keys> = Keys | `${Keys & string}?`

/** Parameters that the schema leaves out keep their default type. */
export type WithTemplate<Params, Names> = [Names] extends [never]
  ? Params
  : Params & ParamsFor<Names>

type DataFor<A> = "data" extends keyof A
  ? OutputOf<A["data" & keyof A]>
  : "dataSource" extends keyof A
    ? Decoded<A["dataSource" & keyof A]>
    : null

/** What a `dataSource` gives when no schema follows it. */
export type Decoded<Source> = Source extends (response: never) => infer Data
  ? Awaited<Data>
  : DecodedByName[Source & keyof DecodedByName]

interface DecodedByName {
  json: unknown
  auto: unknown
  text: string
  blob: Blob
  arrayBuffer: ArrayBuffer
  formData: FormData
  stream: ReadableStream<Uint8Array>
}

/** The narrowest `mapError` decides. Without one, the action's `errors` do. */
type FailureFor<A, Mapped> = "mapError" extends keyof A
  ? Decoded<A["mapError" & keyof A]>
  : [Mapped] extends [never]
    ? "errors" extends keyof A
      ? ErrorsFor<A["errors" & keyof A]>
      : CallError
    : Awaited<Mapped>
