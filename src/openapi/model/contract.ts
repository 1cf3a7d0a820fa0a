import type { ArrayStyle } from "../../core/config.ts"
import type { Definition, Documented, Shape } from "./shape.ts"

/** How a value is rewritten before the client encodes it, where the client's own way is another. */
export type Writer = "spread" | "pairs" | "assignments" | "json" | "jsonEach" | "comma" | "brackets"

/** One schema of an action. */
export interface Part {
  shape: Shape
  /** Whether it also takes nothing. */
  optional?: boolean
  writers?: Map<string, Writer>
  /** The items of a stream, and not the whole body, have the shape. */
  stream?: "sse" | "sseText" | "ndjson"
}

/** One action of the contract. */
export interface Operation extends Documented {
  path: string
  method: string
  name?: string | undefined
  params?: Part | undefined
  query?: Part | undefined
  headers?: Part | undefined
  body?: Part | undefined
  data?: Part | undefined
  errors: [status: string, Part][]
  queryStyle: Map<string, ArrayStyle>
  bodySource?: string | undefined
  dataSource?: string | undefined
  /** Headers that every call sends. */
  fixedHeaders: Map<string, string>
}

/** All that the emitters know of a document. */
export interface Contract {
  title: string
  baseUrl: string | undefined
  /** For each security scheme, the plugin that fits it. */
  authHints: string[]
  definitions: Definition[]
  operations: Operation[]
}
