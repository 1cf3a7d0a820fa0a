import { facing } from "../model/directions.ts"
import type { ArrayShape, NumberShape, ObjectShape, Shape } from "../model/shape.ts"
import {
  type Emitter,
  entriesOf,
  hasInheritedName,
  limits,
  type Scope,
  unionOf,
} from "./emitter.ts"
import { list, literal, regExp } from "./text.ts"

function pipe(start: string, actions: (string | false | undefined)[]): string {
  const steps = actions.filter(Boolean).map((action) => `v.${action}`)
  return steps.length ? `v.pipe(${[start, ...steps].join(", ")})` : start
}

function number(
  { integer, min, max, above, below, multipleOf }: NumberShape,
  scope: Scope,
): string {
  // Valibot's own test is exact, and 0.07 is no exact multiple of 0.01.
  const isFraction = multipleOf !== undefined && !Number.isInteger(multipleOf)
  return pipe("v.number()", [
    integer && "integer()",
    ...limits({ minValue: min, maxValue: max, gtValue: above, ltValue: below }),
    ...limits({ multipleOf: isFraction ? undefined : multipleOf }),
    isFraction &&
      `check(${scope.use("isMultipleOf")}(${multipleOf}), "Expected a multiple of ${multipleOf}")`,
  ])
}

function array({ prefix, items, min, max, unique }: ArrayShape, scope: Scope): string {
  const rest = write(items, scope)
  const first = list(prefix.map((item) => write(item, scope)))
  return pipe(prefix.length ? `${scope.use("tuple")}(${first}, ${rest})` : `v.array(${rest})`, [
    ...limits({ minLength: min, maxLength: max }),
    unique && `check((items) => ${scope.use("isUnique")}(items), "Expected unique items")`,
  ])
}

function object(shape: ObjectShape, scope: Scope): string {
  const { rest, min, max } = shape
  const entries = entriesOf(shape, (value, optional) => write(value, scope, optional))
  const others = rest && rest.kind !== "unknown" ? `, ${write(rest, scope)}` : ""
  const schema = pipe(
    `${scope.use("object")}(${entries}${others})`,
    limits({ minEntries: min, maxEntries: max }),
  )
  return hasInheritedName(shape)
    ? `v.pipe(v.unknown(), v.transform(${scope.use("ownFields")}), ${schema})`
    : schema
}

function required(shape: Shape, scope: Scope): string {
  switch (shape.kind) {
    case "ref":
      return scope.nameOf(shape.definition)
    case "file":
      return scope.direction === "request" ? "v.union([v.blob(), v.string()])" : "v.string()"
    case "string": {
      const sizes = limits({ minCodePoints: shape.min, maxCodePoints: shape.max })
      return pipe("v.string()", [...sizes, shape.pattern && `regex(${regExp(shape.pattern)})`])
    }
    case "number":
      return number(shape, scope)
    case "enum": {
      const values = shape.values.map(literal)
      if (values.length === 1) return `v.literal(${values[0]})`
      if (!shape.values.some((value) => typeof value === "boolean"))
        return `v.picklist(${list(values)})`
      return `v.union(${list(values.map((value) => `v.literal(${value})`))})`
    }
    case "array":
      return array(shape, scope)
    case "object":
      return object(facing(shape, scope.direction), scope)
    case "union":
      return unionOf(shape, scope, {
        write: (member) => write(member, scope),
        nullable: (schema) => `v.nullable(${schema})`,
        union: (members) => `v.union(${members})`,
      })
    case "all":
      return `v.intersect(${list(shape.members.map((member) => write(member, scope)))})`
    default:
      return `v.${shape.kind}()`
  }
}

function write(shape: Shape, scope: Scope, optional = false): string {
  scope.use("v")
  return optional ? `v.optional(${required(shape, scope)})` : required(shape, scope)
}

export const valibotEmitter: Emitter = {
  declarations: {
    v: 'import * as v from "valibot"',
    define: `type Checked<T> = v.GenericSchema<T, T>

/** Builds a schema on first use, and gives it the type that is written beside it. */
function define<T>(build: () => unknown): Checked<T> {
  let built: unknown
  return v.lazy(() => (built ??= build()) as Checked<T>)
}`,
    object: `/** Keeps further fields, which must fit \`rest\`. Valibot's own objects take an array too. */
function object(entries: v.ObjectEntries, rest?: v.GenericSchema) {
  const fields = rest ? v.objectWithRest(entries, rest) : v.looseObject(entries)
  const notArray = v.custom<any>((value) => !Array.isArray(value), "Expected an object")
  return v.pipe(notArray, fields) as v.GenericSchema<any, Record<string, unknown>>
}`,
    tuple: `/** Checks the items that are there. Valibot's own tuples fill in those that are not. */
function tuple(first: v.GenericSchema[], rest: v.GenericSchema) {
  const fits = (item: unknown, index: number) => v.is(first[index] ?? rest, item)
  return v.pipe(v.array(v.unknown()), v.checkItems(fits, "Unexpected item at this position"))
}`,
    isMultipleOf: `function isMultipleOf(step: number): (value: number) => boolean {
  return (value) => Math.abs(value - Math.round(value / step) * step) <= Math.abs(value) * 1e-15
}`,
    tagged: `/** A union in which the field \`key\`, where it is present, says which member applies. */
function tagged(key: string, members: [string[], v.GenericSchema][]): v.GenericSchema {
  const untagged = v.union(members.map(([, member]) => member))
  const mistagged = v.looseObject({ [key]: v.picklist(members.flatMap(([tags]) => tags)) })
  return v.lazy((value) => {
    const given = (value as Record<string, unknown> | null)?.[key]
    if (given === undefined) return untagged
    return members.find(([tags]) => tags.some((tag) => tag === given))?.[1] ?? mistagged
  })
}`,
  },
  schema: write,
  define: (name, shape, scope) =>
    `: Checked<${name}> = ${scope.use("define")}(() => ${write(shape, scope)})`,
  transform: (schema, transform, type) =>
    `v.pipe(${schema}, v.transform((fields: ${type}) => ${transform}(fields)))`,
}
