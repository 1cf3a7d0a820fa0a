import type { InputOf, OutputOf } from "../../schema/validate.ts"
import type { AnyRoute, Routes } from "../contract/routes.ts"
import type { ParamNames, ParamsFor } from "../contract/template.ts"
import type { CallOptions, HeadersInput } from "../core/config.ts"
import type { CallError } from "../core/errors.ts"
import type { ErrorsFor } from "../response/http-error.ts"
import type { Result } from "../response/result.ts"

/** The argument list for `Args`: optional exactly when nothing in it is required. */
export type ArgumentList<Args> = {} extends Args ? [args?: Args] : [args: Args]

/** A call with a `url` needs no params and no query. */
type BesideUrl<Args, Url> = [Url] extends [string | URL]
  ? Omit<Args, "params" | "query"> & Partial<Args>
  : Args

/**
 * Without a `url` a call has too few arguments for this signature, so the compiler passes over it,
 * and reports a mistake against the usual one alone.
 */
type OnlyWithUrl<Url> = Url extends string | URL ? [] : [never]

/**
 * One method of one endpoint, ready to call.
 *
 * @example
 * ```ts
 * const result = await client["/users/:id"].get({ params: { id: 7 } })
 * ```
 */
export interface Action<Args, Data, Failure = CallError> {
  // These signatures have no doc comment, so that an editor shows the action's own.
  <Url>(
    args: { url: Url } & NoInfer<BesideUrl<Args, Url>>,
    ...more: OnlyWithUrl<Url>
  ): Promise<Result<Data, Failure>>
  (...args: ArgumentList<Args>): Promise<Result<Data, Failure>>
  /** Gives the URL without sending. Throws a `ValidationError` on bad input. */
  url(...args: ArgumentList<Pick<Args, keyof Args & ("params" | "query" | "baseUrl")>>): string
}

/** Lets `extendClient` and `operations` read a client's types back. `keyof` does not see it. */
export declare class Contract<Tree, Mapped, Preset extends string = never> {
  protected "~types"?: [Tree, Mapped]
  protected "~preset"?: (name: Preset) => void
}

/**
 * The client for an endpoint tree. `Mapped` is what its `mapError` returns, if it has one, and
 * `Preset` names the headers that it sets for every call.
 */
export type Client<Tree, Mapped = never, Preset extends string = never> = Paths<
  Routes<Tree> & AnyRoute,
  Mapped,
  Preset
> &
  Contract<Tree, Mapped, Preset>

/** The names, in lower case, that a client's `headers` surely give a value. */
export type PresetNames<Given> =
  Given extends Iterable<unknown>
    ? never
    : keyof {
        [Name in keyof Given as string extends Name
          ? never
          : Given[Name] extends {}
            ? Lowercase<Name & string>
            : never]: 0
      } &
        string

/** Groups actions by path. Keys that collide unite their values. */
type Paths<All extends AnyRoute, Mapped, Preset> = {
  [R in All as Keys<R["path"]>]: Endpoint<R, Mapped, Preset>
}

/** A one-segment literal path is also a property: `users` for `/users`. */
type Keys<Path> = Path extends NotAName ? Path : Path extends `/${infer Name}` ? Path | Name : never

/** A union with a name of its own is not instantiated again for each path. */
type NotAName = "/" | `/${string}/${string}` | `${string}${":" | "{" | "[" | "<"}${string}`

/**
 * The actions of one path. Mapping over the endpoint's own keys keeps an action's comment and its
 * place in the source. A path that is written in several places has no one endpoint with all of them.
 */
type Endpoint<R extends AnyRoute, Mapped, Preset> = R["method"] extends keyof R["endpoint"]
  ? {
      -readonly [Verb in keyof R["endpoint"] as Verb & R["method"]]-?: ActionFor<
        R["path"],
        R["endpoint"][Verb],
        R["endpoint"],
        Mapped,
        Preset
      >
    }
  : EachAlone<R, Mapped, Preset> extends (actions: infer All) => void
    ? Flat<All>
    : never

/** Each route's action as a parameter, since the compiler infers an intersection from a union of those. */
type EachAlone<R, Mapped, Preset> = R extends AnyRoute
  ? (
      actions: {
        -readonly [Verb in keyof R["endpoint"] as Verb & R["method"]]-?: ActionFor<
          R["path"],
          R["action"],
          R["endpoint"],
          Mapped,
          Preset
        >
      },
    ) => void
  : never

/**
 * Most actions declare few parts, so what depends on `Keys` alone is worked out once for all. The
 * outer condition keeps this name out of what an editor shows.
 */
export type ActionFor<
  Path,
  A,
  E,
  Mapped,
  Preset,
  Keys extends keyof A = keyof A,
> = A extends unknown
  ? Action<
      ("params" extends Keys | keyof E
        ? SchemaParams<Path, ParamsSchema<A, E>>
        : TemplatePart<ParamNames<Path>>) &
        ("query" extends Keys ? Part<"query", InputOf<A[Keys & "query"]>> : unknown) &
        ("body" extends Keys ? Part<"body", InputOf<A[Keys & "body"]>> : unknown) &
        ("headers" extends Keys
          ? HeadersPart<LessPreset<InputOf<A[Keys & "headers"]>, Preset>>
          : unknown) &
        OtherArguments<Keys>,
      "data" extends Keys ? OutputOf<A[Keys & "data"]> : UncheckedData<A>,
      FailureFor<Keys & FailureKey extends never ? {} : A, Mapped>
    >
  : never

/** The action's `params` schema, else the endpoint's, else `undefined`. */
export type ParamsSchema<A, E> = "params" extends keyof A
  ? A["params" & keyof A]
  : "params" extends keyof E
    ? E["params" & keyof E]
    : undefined

/** The options, and the parts that an action does not declare. */
type OtherArguments<Keys> = [Keys] extends [unknown]
  ? ("query" extends Keys ? unknown : Without<"query">) &
      ("body" extends Keys ? unknown : UndeclaredBody<Keys>) &
      ("headers" extends Keys ? unknown : { headers?: HeadersInput | undefined }) &
      CallOptions
  : never

/** A part may be left out when its schema takes nothing, or an empty object. */
type Part<Name extends string, Input> = {} extends Input
  ? { [Key in Name]?: Input | undefined }
  : undefined extends Input
    ? { [Key in Name]?: Input }
    : { [Key in Name]: Input }

/** Refuses an undeclared part even in an argument that is not an object literal. */
type Without<Name extends string> = { [Key in Name]?: never }

type UndeclaredBody<Keys> = "bodySource" extends Keys ? { body?: unknown } : Without<"body">

/** A headers schema describes some headers. A call may still send others. */
type HeadersPart<Input> = Part<"headers", Input | (Input & Record<string, unknown>)>

/** A header that the client sets may be left out of a call. */
type LessPreset<Input, Preset> = [Preset] extends [never]
  ? Input
  : Flat<
      Partial<Input> & {
        [Name in keyof Input as Lowercase<Name & string> extends Preset ? never : Name]: Input[Name]
      }
    >

/** An intersection as one object, which is how an editor and an error then show it. */
type Flat<T> = { [Key in keyof T]: T[Key] } & {}

type SchemaParams<Path, S> = Part<
  "params",
  WithTemplate<InputOf<S>, Exclude<ParamNames<Path>, Covered<keyof OutputOf<S>>>>
>

type TemplatePart<Names> = [Names] extends [never]
  ? Without<"params">
  : Part<"params", ParamsFor<Names>>

type Covered<Keys> = Keys | `${Keys & string}?`

/** Parameters that the schema leaves out keep their default type. */
export type WithTemplate<Params, Names> = [Names] extends [never]
  ? Params
  : Params & ParamsFor<Names>

type UncheckedData<A> = A extends { dataSource: infer Source } ? Decoded<Source> : null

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

type FailureKey = "mapError" | "errors"

/** The narrowest `mapError` decides. Without one, the action's `errors` do. */
type FailureFor<A, Mapped> = "mapError" extends keyof A
  ? Decoded<A["mapError" & keyof A]>
  : [Mapped] extends [never]
    ? "errors" extends keyof A
      ? ErrorsFor<A["errors" & keyof A]>
      : CallError
    : Awaited<Mapped>
