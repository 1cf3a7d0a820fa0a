import type { Operation, Part } from "../model/contract.ts"
import { partsOfOperation } from "../model/directions.ts"
import { type Direction, partsOf, type Shape } from "../model/shape.ts"
import type { Module } from "./module.ts"
import { block, comment, keyText, literal, record } from "./text.ts"
import { typeOf } from "./types.ts"
import { transformOf } from "./writers.ts"

/** Whether a shape reads well in place, and a validator infers its type as `typeOf` would write it. */
function isSimple(shape: Shape): boolean {
  if (shape.kind === "array" && (shape.prefix.length || shape.unique)) return false
  if (shape.kind === "union" && shape.discriminator) return false
  return !["object", "all", "never"].includes(shape.kind) && partsOf(shape).every(isSimple)
}

function writePart(module: Module, part: Part, direction: Direction, name: string): string {
  const { emitter } = module
  const { optional, writers, stream } = part
  const scope = module.scopes[direction]
  const shape = isSimple(part.shape) ? part.shape : module.hoist(name, part.shape, direction)
  const schema = emitter.schema(shape, scope, optional)
  if (stream === "sseText") return `${scope.use("sse")}(${schema}, { text: true })`
  if (stream) return `${scope.use(stream)}(${schema})`
  if (!writers?.size) return schema
  const type = typeOf(shape, scope) + (optional ? " | undefined" : "")
  return emitter.transform(schema, transformOf(writers, scope), type, scope)
}

function strings(map: Map<string, string>): string {
  return record([...map].map(([key, value]) => `${keyText(key)}: ${literal(value)}`))
}

/** One entry of an endpoint: the method, and its action. */
export function writeAction(module: Module, operation: Operation): string {
  const { method, path, name, queryStyle, bodySource, dataSource, fixedHeaders } = operation
  const fields = name ? [`name: ${literal(name)}`] : []
  const errors: string[] = []
  for (const [part, direction, label] of partsOfOperation(operation)) {
    const schema = writePart(module, part, direction, `${name ?? `${method} ${path}`} ${label}`)
    const [key, status] = label.split(" ")
    if (status) errors.push(`${keyText(status)}: ${schema}`)
    else fields.push(`${key}: ${schema}`)
  }
  if (errors.length) fields.push(`errors: ${record(errors)}`)
  if (queryStyle.size) fields.push(`queryStyle: ${strings(queryStyle)}`)
  if (bodySource) fields.push(`bodySource: ${literal(bodySource)}`)
  if (dataSource) fields.push(`dataSource: ${literal(dataSource)}`)
  if (fixedHeaders.size) {
    fields.push(
      `plugins: [${module.scopes.request.use("defaultInit")}({ headers: ${strings(fixedHeaders)} })]`,
    )
  }
  return `${comment(operation)}${method}: ${block("{", fields, "}")}`
}
