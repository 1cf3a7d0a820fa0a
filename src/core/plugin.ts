import type { ActionSettings, CallArguments, HeadersInput, Init, Json } from "./config.ts"
import type { ApiError } from "./errors.ts"

/** Where a plugin runs, outermost first. */
export type Stage = "prepare" | "auth" | "share" | "retry" | "limit" | "send"

/**
 * A step that every request in its scope passes through.
 *
 * @example
 * ```ts
 * const requestId: Plugin = {
 *   name: "requestId",
 *   handle: (request, next) =>
 *     next({ ...request, headers: { ...request.headers, "x-request-id": request.id } }),
 * }
 * ```
 */
export interface Plugin {
  /** What `skip` and error messages call it. */
  name: string
  /** @default "prepare" */
  stage?: Stage
  /** Of the plugins in one slot, only the narrowest runs. */
  slot?: string
  /** May call `next` many times or never. */
  handle(request: ApiRequest, next: Next): Promise<ApiResponse>
}

/** The rest of the chain. Rejects with an `ApiError` when no response came. */
export type Next = (request: ApiRequest) => Promise<ApiResponse>

/** A body as a transport takes it. A Node stream is an `AsyncIterable`. */
export type RequestBody =
  NonNullable<RequestInit["body"]> | Uint8Array | AsyncIterable<Uint8Array | string>

/** A request as plain data. To change it, pass on a copy. */
export interface ApiRequest {
  /** The same for every attempt of one call. */
  readonly id: string
  /** In upper case: `"GET"`. */
  readonly method: string
  readonly url: string
  /** The path template: `"/users/:id"`. */
  readonly route: string
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  readonly body: RequestBody | undefined
  /** Aborts when the caller does, or when the deadline passes. */
  readonly signal: AbortSignal | undefined
  /** Further options for fetch. */
  readonly init: Init
  /** Milliseconds that one attempt may take. */
  readonly timeout: number
  /** The most bytes that a buffered response may have. */
  readonly maxResponseBytes: number
  /** Whether a status counts as `ok`. */
  readonly validateStatus: (status: number) => boolean
  /** Whether the body of an `ok` response is handed over unread. */
  readonly stream: boolean
  /** False when the body is a stream, which can be sent only once. */
  readonly replayable: boolean
  /** The headers and query keys that hold a credential, where the name alone does not say so. */
  readonly secrets: readonly string[]
  /** What will carry the request. Wrap it to act at the moment of sending. */
  readonly transport: Transport
  /** One object for the whole call, so it also serves as a `WeakMap` key. */
  readonly call: CallContext
}

/** What all the attempts of one call have in common. */
export interface CallContext {
  /** The argument as the caller gave it. */
  readonly args: CallArguments
  /** The argument after validation: each part is its schema's output. */
  readonly input: CallArguments
  /** The call's own headers, which win over any plugin's. `undefined` marks a removed one. */
  readonly headers: Readonly<Record<string, string | undefined>>
  /** The client's options, with the action's laid over them. */
  readonly settings: ActionSettings
  /** The client, the endpoints and the action that this call falls under, widest first. */
  readonly scopes: readonly Scope[]
  /** Writes a query string in the action's `queryStyle`. */
  encodeQuery(query: object): string
  /** A copy of `base` with `headers` laid over it, whatever their form and case. */
  mergeHeaders(
    base: ApiRequest["headers"],
    headers: HeadersInput | undefined,
  ): ApiRequest["headers"]
  /** Whether the header or the query key `name` holds a credential. */
  isCredential(request: ApiRequest, name: string): boolean
  /** Takes the request's credentials out of a text or a URL. */
  redact(request: ApiRequest, text: string): string
  /**
   * Calls `listener` when the request's signal aborts, at once if it already has, with the error to
   * reject with. Returns the function that stops listening.
   */
  onAbort(request: ApiRequest, listener: (error: ApiError) => void): () => void
  /** The client's own record of the call. It is not public API, and may change. */
  readonly state: CallState
}

/** A place where plugins are listed. */
export interface Scope {
  /** Plugins for everything in this scope. */
  plugins?: readonly Plugin[] | undefined
  /** Drops the inherited plugins that have one of these names or stages. */
  skip?: readonly (Stage | (string & {}))[] | undefined
}

/** Response headers. A standard `Headers` fits, and so does a `Map` with lower-case names. */
export interface ResponseHeaders extends Iterable<[string, string]> {
  get(name: string): string | null | undefined
}

/** A response as plain data. */
export interface ApiResponse {
  readonly status: number
  readonly statusText: string
  /** Where the response came from, after redirects. */
  readonly url: string
  readonly headers: ResponseHeaders
  /** The whole body, decompressed. A stream only if the request asked for one. */
  readonly body: Uint8Array | ReadableStream<Uint8Array>
}

/**
 * Carries one request and reads its response. The client watches the timeout and the signal, and
 * runs the function given to `onCancel` when either ends the attempt, or when the transport rejects.
 */
export type Transport = (
  request: ApiRequest,
  onCancel: (cancel: (reason: ApiError) => void) => void,
) => Promise<ApiResponse>

/** What becomes known of a call while it runs. Only `pipeline/` writes it. */
export interface CallState {
  /** The plugins that the call passes through, outermost first. */
  plugins: readonly Plugin[]
  /** Whether the call's `url` is on another origin than the base. */
  crossOrigin: boolean
  /** The request as the innermost plugin so far received it: it has the credentials to redact. */
  latest: ApiRequest | undefined
  /** How many requests have been handed to the transport. */
  attempts: number
  /** What the chain answered. */
  response: ApiResponse | undefined
  /** Set once the signal or the deadline has ended the call. */
  ended: ApiError | undefined
}

/** A request with all that plugins have added to it so far. */
export function latestOf(request: ApiRequest): ApiRequest {
  return request.call.state.latest ?? request
}

export function jsonOf(request: ApiRequest): Json {
  return request.call.settings.json ?? JSON
}
