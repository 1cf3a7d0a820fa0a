import { fieldsOf, isTrue, type Node, textOf } from "../document/node.ts"

/** A schema, in the terms that every validator has. */
export type Shape =
  | { kind: "unknown" | "never" | "null" | "boolean" | "file" }
  | StringShape
  | NumberShape
  | { kind: "enum"; values: Primitive[] }
  | ArrayShape
  | ObjectShape
  | UnionShape
  | { kind: "all"; members: Shape[] }
  | { kind: "ref"; definition: Definition }

export type Primitive = string | number | boolean

/** Limits on a length or a count. */
interface Sized {
  min?: number | undefined
  max?: number | undefined
}

export interface StringShape extends Sized {
  kind: "string"
  pattern?: RegExp | undefined
}

export interface NumberShape extends Sized {
  kind: "number"
  integer: boolean
  above?: number | undefined
  below?: number | undefined
  multipleOf?: number | undefined
}

export interface ArrayShape extends Sized {
  kind: "array"
  /** The first items, by position. */
  prefix: Shape[]
  items: Shape
  unique: boolean
}

export interface ObjectShape extends Sized {
  kind: "object"
  properties: Property[]
  /** The value of any other key. Absent when the document does not say. */
  rest?: Shape | undefined
}

export interface UnionShape {
  kind: "union"
  members: Shape[]
  /** The property that says which member applies, and for each member its values. */
  discriminator?: { key: string; tags: string[][] } | undefined
}

export interface Documented {
  description?: string | undefined
  deprecated?: boolean | undefined
}

export function documentation(node: Node): Documented {
  const { description, deprecated } = fieldsOf(node)
  return { description: textOf(description), deprecated: isTrue(deprecated) }
}

export type Direction = "request" | "response"

export interface Property extends Documented {
  name: string
  shape: Shape
  required: boolean
  /** The direction in which `readOnly` or `writeOnly` lets it be absent. */
  optionalIn?: Direction | undefined
}

/** A schema that has a name of its own. */
export interface Definition extends Documented {
  name: string
  shape: Shape
  node: Node
}

export const unknown: Shape = { kind: "unknown" }
export const never: Shape = { kind: "never" }

export function partsOf(shape: Shape): Shape[] {
  if (shape.kind === "array") return [...shape.prefix, shape.items]
  if (shape.kind !== "object") return "members" in shape ? shape.members : []
  return [...shape.properties.map((property) => property.shape), shape.rest ?? unknown]
}

/** Calls `visit` on `shape` and on each shape inside it, as far as the next reference. */
export function eachShape(shape: Shape, visit: (shape: Shape) => void): void {
  visit(shape)
  for (const part of partsOf(shape)) eachShape(part, visit)
}

/** The shapes that describe the very same value as `shape`, through references and `through`. */
export function facetsOf(shape: Shape, through: ("all" | "union")[] = ["all", "union"]): Shape[] {
  const found = new Set([shape])
  const facets: Shape[] = []
  for (const one of found) {
    if (one.kind === "ref") found.add(one.definition.shape)
    else if (!("members" in one && through.includes(one.kind))) facets.push(one)
    else for (const member of one.members) found.add(member)
  }
  return facets
}

export function canBe(shape: Shape, ...kinds: Shape["kind"][]): boolean {
  return facetsOf(shape).some(({ kind }) => kinds.includes(kind))
}

export function propertiesOf(shape: Shape, through?: ("all" | "union")[]): Property[] {
  return facetsOf(shape, through).flatMap((one) => (one.kind === "object" ? one.properties : []))
}
