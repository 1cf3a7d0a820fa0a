import { facing } from "../model/directions.ts"
import type { ArrayShape, ObjectShape, Shape } from "../model/shape.ts"
import type { Emitter, Scope } from "./emitter.ts"
import { alternatives, block, comment, keyText, literal } from "./text.ts"

/** A type that can stand beside `&`, `[]` or `?`. */
function operand(shape: Shape, scope: Scope): string {
  const isCompound =
    "members" in shape ||
    shape.kind === "file" ||
    (shape.kind === "enum" && shape.values.length > 1)
  return isCompound ? `(${typeOf(shape, scope)})` : typeOf(shape, scope)
}

function arrayType({ prefix, items, min = 0, max = Infinity }: ArrayShape, scope: Scope): string {
  const rest = `${operand(items, scope)}[]`
  if (!prefix.length) return rest
  const first = prefix.map((item, index) =>
    index < min ? typeOf(item, scope) : `${operand(item, scope)}?`,
  )
  const isClosed = items.kind === "never" || max <= prefix.length
  return `[${[...first, ...(isClosed ? [] : [`...${rest}`])].join(", ")}]`
}

function objectType({ properties, rest }: ObjectShape, scope: Scope): string {
  const lines = properties.map((property) => {
    const { name, required, shape } = property
    return `${comment(property)}${keyText(name)}${required ? "" : "?"}: ${typeOf(shape, scope)}`
  })
  // An index signature must cover the named properties too.
  if (!properties.length) lines.push(`[key: string]: ${rest ? typeOf(rest, scope) : "unknown"}`)
  else if (rest && rest.kind !== "never") lines.push("[key: string]: unknown")
  return block("{", lines, "}", "")
}

/** The TypeScript type of a shape. Every emitter's file has these. */
export function typeOf(shape: Shape, scope: Scope): string {
  switch (shape.kind) {
    case "ref":
      return scope.nameOf(shape.definition)
    case "file":
      // JSON has no files, whatever the document calls a string in it.
      return scope.direction === "request" ? "Blob | string" : "string"
    case "enum":
      return alternatives(shape.values.map(literal))
    case "array":
      return arrayType(shape, scope)
    case "object":
      return objectType(facing(shape, scope.direction), scope)
    case "all":
      return shape.members.map((member) => operand(member, scope)).join(" & ")
    case "union": {
      const { key = "", tags } = shape.discriminator ?? {}
      const types = shape.members.map((member, index) => {
        const own = tags?.[index]?.map(literal).join(" | ")
        if (own) return `(${operand(member, scope)} & { ${keyText(key)}?: ${own} })`
        const type = typeOf(member, scope)
        return type.startsWith("\n") ? `(${type})` : type
      })
      return alternatives(types)
    }
    default:
      return shape.kind
  }
}

export function declareType(name: string, shape: Shape, scope: Scope): string {
  const type = typeOf(shape, scope)
  return shape.kind === "object"
    ? `export interface ${name} ${type}`
    : `export type ${name} = ${type}`
}

/** Types alone: nothing is checked at run time. */
export const typesEmitter: Emitter = {
  declarations: {},
  schema: (shape, scope, optional) =>
    `${scope.use("schema")}<${typeOf(shape, scope)}${optional ? " | undefined" : ""}>()`,
  define: (name, _, scope) => `: ${scope.use("Schema")}<${name}> = ${scope.use("schema")}()`,
  transform: (_, transform, type, scope) =>
    `${scope.use("schema")}<Record<string, unknown> | undefined, ${type}>(${transform})`,
}
