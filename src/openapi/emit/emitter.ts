import type { Definition, Direction, ObjectShape, Shape, UnionShape } from "../model/shape.ts"
import { keyText, list, literal, record } from "./text.ts"

/** What an emitter needs to know of the file around a schema. */
export interface Scope {
  direction: Direction
  nameOf(definition: Definition): string
  /** Has the file declare one of the emitter's `declarations`, and gives its name. */
  use(name: string): string
}

/** Writes schemas for one validator. */
export interface Emitter {
  /** What the file declares or imports once it has been asked to `use` it. */
  declarations: Record<string, string>
  /** An expression for a schema, which may also take nothing. */
  schema(shape: Shape, scope: Scope, optional?: boolean): string
  /** What follows `export const Name`, for a schema whose type is `Name`. */
  define(name: string, shape: Shape, scope: Scope): string
  /** A schema that is `schema`, with its output passed through `transform`. */
  transform(schema: string, transform: string, type: string, scope: Scope): string
}

/** How a validator spells the parts of a union. */
export interface UnionSyntax {
  write(shape: Shape): string
  nullable(schema: string): string
  union(members: string): string
}

export function unionOf(shape: UnionShape, scope: Scope, syntax: UnionSyntax): string {
  const { members, discriminator } = shape
  if (discriminator) {
    const pairs = members.map(
      (member, index) =>
        `[${list(discriminator.tags[index]?.map(literal) ?? [])}, ${syntax.write(member)}]`,
    )
    return `${scope.use("tagged")}(${literal(discriminator.key)}, ${list(pairs)})`
  }
  const present = members.filter(({ kind }) => kind !== "null").map(syntax.write)
  const schema = present.length === 1 ? (present[0] as string) : syntax.union(list(present))
  return present.length < members.length ? syntax.nullable(schema) : schema
}

/** The properties of an object, as the argument of a validator's `object()`. */
export function entriesOf(
  { properties }: ObjectShape,
  write: (shape: Shape, optional: boolean) => string,
): string {
  return record(
    properties.map(({ name, shape, required }) => `${keyText(name)}: ${write(shape, !required)}`),
  )
}

/** Whether a validator could take an inherited `constructor` or `toString` for one of the properties. */
export function hasInheritedName({ properties }: ObjectShape): boolean {
  return properties.some(({ name }) => name in Object.prototype)
}

/** A call for each limit that is set: `{ min: 1 }` gives `min(1)`. */
export function limits(values: Record<string, number | undefined>): string[] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}(${value})`,
  )
}

/** Declarations that do not depend on the validator. */
export const commonDeclarations: Record<string, string> = {
  isUnique: `function isUnique(items: unknown[]): boolean {
  const sorted = (_: string, value: unknown) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value
  const keyOf = (item: unknown) => (item instanceof Blob ? item : JSON.stringify(item, sorted))
  return new Set(items.map(keyOf)).size === items.length
}`,
  ownFields: `/** An object without its prototype, whose \`constructor\` would pass for a field. */
function ownFields(value: unknown): unknown {
  const isObject = value && typeof value === "object" && !Array.isArray(value)
  return isObject ? Object.assign(Object.create(null), value) : value
}`,
}
