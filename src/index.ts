/**
 * A typed HTTP client from one config object.
 * @module
 */

export { type Schema, schema } from "../schema/schema.ts"
export type { Issue } from "../schema/validate.ts"
export type {
  ActionConfig,
  ArrayStyle,
  BodySource,
  CallArguments,
  CallOptions,
  ClientOptions,
  DataSource,
  EndpointConfig,
  Endpoints,
  Fetcher,
  HeadersInput,
  Init,
  Json,
  Method,
  QueryStyle,
  Settings,
} from "./contract/config.ts"
export type { Action, Client } from "./contract/infer.ts"
export type { Extended } from "./contract/routes.ts"
export {
  type ClientConfig,
  type ClientExtension,
  createClient,
  defineEndpoints,
  extendClient,
} from "./create-client.ts"
export { type Operations, operations } from "./operations.ts"
export type {
  ApiRequest,
  ApiResponse,
  CallContext,
  Next,
  Plugin,
  RequestBody,
  ResponseHeaders,
  Scope,
  Stage,
  Transport,
} from "./pipeline/plugin.ts"
export {
  AbortError,
  ApiError,
  type CallError,
  type ErrorKind,
  HttpError,
  LimitError,
  NetworkError,
  ParseError,
  PluginError,
  TimeoutError,
  ValidationError,
  type ValidationTarget,
} from "./response/errors.ts"
export type { Failure, Result, Success } from "./response/result.ts"
export { unwrap } from "./response/unwrap.ts"
