/**
 * Schemas that turn a response into an async iterable of validated items.
 * @module
 */

export type { StreamOptions, StreamSchema } from "./items.ts"
export { ndjson } from "./ndjson.ts"
export { type ServerEvent, type SseOptions, sse } from "./sse.ts"
