import { facing } from "../model/directions.ts"
import type { ArrayShape, ObjectShape, Shape } from "../model/shape.ts"
import {
  type Emitter,
  entriesOf,
  hasInheritedName,
  limits,
  type Scope,
  unionOf,
} from "./emitter.ts"
import { list, literal, regExp } from "./text.ts"

const chain = (start: string, calls: (string | false | undefined)[]): string =>
  [start, ...calls.filter(Boolean)].join(".")

function array({ prefix, items, min, max, unique }: ArrayShape, scope: Scope): string {
  const rest = write(items, scope)
  const distinct = unique && `refine(${scope.use("isUnique")}, "Expected unique items")`
  if (!prefix.length) return chain(`z.array(${rest})`, [...limits({ min, max }), distinct])
  const first = list(prefix.map((item, index) => write(item, scope, index >= (min ?? 0))))
  const sizes = limits({ "z.minLength": min, "z.maxLength": max }).map((size) => `check(${size})`)
  return chain(`z.tuple(${first}${items.kind === "never" ? "" : `, ${rest}`})`, [
    ...sizes,
    distinct,
  ])
}

function object(shape: ObjectShape, scope: Scope): string {
  const { rest, min, max } = shape
  const entries = entriesOf(shape, (value, optional) => write(value, scope, optional))
  const count = (test: string, words: string): string =>
    `refine((value) => Object.keys(value).length ${test}, "Expected ${words} fields")`
  const others = rest && rest.kind !== "never" && rest.kind !== "unknown" && write(rest, scope)
  const start =
    others && !shape.properties.length
      ? `z.record(z.string(), ${others})`
      : chain(`z.${rest?.kind === "never" ? "strict" : "loose"}Object(${entries})`, [
          others && `catchall(${others})`,
        ])
  const schema = chain(start, [
    min !== undefined && count(`>= ${min}`, `at least ${min}`),
    max !== undefined && count(`<= ${max}`, `at most ${max}`),
  ])
  return hasInheritedName(shape) ? `z.preprocess(${scope.use("ownFields")}, ${schema})` : schema
}

function required(shape: Shape, scope: Scope): string {
  switch (shape.kind) {
    case "ref":
      return scope.nameOf(shape.definition)
    case "file":
      return scope.direction === "request" ? scope.use("file") : "z.string()"
    case "string":
      return chain("z.string()", [
        ...limits({ min: shape.min, max: shape.max }),
        shape.pattern && `regex(${regExp(shape.pattern)})`,
      ])
    case "number": {
      const { integer, min, max, above: gt, below: lt, multipleOf } = shape
      return chain(
        integer ? scope.use("integer") : "z.number()",
        limits({ min, max, gt, lt, multipleOf }),
      )
    }
    case "enum": {
      const values = shape.values.map(literal)
      if (values.length === 1) return `z.literal(${values[0]})`
      return `z.${values.every((value) => value[0] === '"') ? "enum" : "literal"}(${list(values)})`
    }
    case "array":
      return array(shape, scope)
    case "object":
      return object(facing(shape, scope.direction), scope)
    case "union":
      return unionOf(shape, scope, {
        write: (member) => write(member, scope),
        nullable: (schema) => `${schema}.nullable()`,
        union: (members) => `z.union(${members})`,
      })
    case "all":
      return shape.members
        .map((member) => write(member, scope))
        .reduce((all, next) => `${all}.and(${next})`)
    default:
      return `z.${shape.kind}()`
  }
}

function write(shape: Shape, scope: Scope, optional = false): string {
  scope.use("z")
  return required(shape, scope) + (optional ? ".optional()" : "")
}

export const zodEmitter: Emitter = {
  declarations: {
    z: 'import * as z from "zod"',
    define: `type Checked<T> = z.ZodType<T, T>

/** Builds a schema on first use, and gives it the type that is written beside it. */
function define<T>(build: () => unknown): Checked<T> {
  return z.lazy(build as () => Checked<T>)
}`,
    integer: `/** Unlike \`z.int()\`, it takes 64-bit values. */
const integer = z.number().refine(Number.isInteger, "Expected an integer")`,
    file: "const file = z.union([z.instanceof(Blob), z.string()])",
    tagged: `/** A union in which the field \`key\`, where it is present, says which member applies. */
function tagged(key: string, members: [string[], z.ZodType][]): z.ZodType {
  const option = (tag: z.ZodType, member: z.ZodType) =>
    z.looseObject({ [key]: tag }).pipe(member as z.ZodAny)
  return z.discriminatedUnion(key, [
    option(z.undefined().optional(), z.union(members.map(([, member]) => member))),
    ...members.map(([tags, member]) => option(z.literal(tags), member)),
  ])
}`,
  },
  schema: write,
  define: (name, shape, scope) =>
    `: Checked<${name}> = ${scope.use("define")}(() => ${write(shape, scope)})`,
  transform: (schema, transform) => `${schema}.transform(${transform})`,
}
