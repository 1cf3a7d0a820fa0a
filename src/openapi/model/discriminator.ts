import type { Document } from "../document/load.ts"
import { fieldsOf, type Node, textOf } from "../document/node.ts"
import { mappingOf } from "./inheritance.ts"
import {
  type Definition,
  facetsOf,
  type Primitive,
  propertiesOf,
  type Shape,
  type UnionShape,
  unknown,
} from "./shape.ts"

/** The values that a member allows its `key`, if it lists them. */
function listedTags(member: Shape, key: string): Primitive[] | undefined {
  return propertiesOf(member, ["all"])
    .filter(({ name }) => name === key)
    .flatMap(({ shape }) => facetsOf(shape, ["all"]))
    .flatMap((facet) => (facet.kind === "enum" ? [facet.values] : []))
    .sort((a, b) => a.length - b.length)[0]
}

const asTags = (values: Primitive[] | undefined): string[] =>
  values?.every((tag) => typeof tag === "string") ? values : []

/** A member's tags: those that `mapping` gives it, else those that it allows, else its name. */
function tagsOf(
  mapping: [string, Node][],
  member: Shape,
  key: string,
  own: Definition | undefined,
): string[] {
  const definition = member.kind === "ref" ? member.definition : own
  const mapped = mapping.filter(([, target]) => target.value === definition?.node.value)
  if (mapped.length) return mapped.map(([tag]) => tag)
  const fields = definition ? fieldsOf(definition.node) : {}
  const extension = textOf(fields["x-discriminator-value"] ?? fields["x-ms-discriminator-value"])
  if (extension) return [extension]
  const listed = listedTags(member, key)
  if (listed) return asTags(listed).filter((tag) => !mapping.some(([taken]) => taken === tag))
  const isNested = facetsOf(member, ["all"]).some(({ kind }) => kind !== "object")
  return definition && !isNested ? [definition.name] : []
}

function isNotText(shape: Shape): boolean {
  if (shape.kind === "enum") return shape.values.some((value) => typeof value !== "string")
  return shape.kind === "number" || shape.kind === "boolean"
}

/** Where the tags do not tell the members apart, trying each in turn still does. */
function tagWith(union: UnionShape, key: string, tags: string[][]): void {
  const all = tags.flat()
  const isText = propertiesOf(union).every(
    ({ name, shape }) => name !== key || !facetsOf(shape).some(isNotText),
  )
  const areObjects = facetsOf(union).every(({ kind }) => kind === "object")
  const areDistinct = tags.every((own) => own.length) && new Set(all).size === all.length
  if (areObjects && isText && areDistinct && !(key in Object.prototype))
    union.discriminator = { key, tags }
}

/** @param own The parent, if the last member is its own fields. That is dropped unless a tag can mean it. */
export function applyDiscriminator(
  document: Document,
  union: UnionShape,
  discriminator: Node,
  own?: Definition,
): void {
  const key = textOf(fieldsOf(discriminator).propertyName ?? discriminator.value)
  if (!key) return
  const mapping = mappingOf(document, discriminator)
  const tags = union.members.map((member) => tagsOf(mapping, member, key, own))
  if (own) {
    const others = tags.slice(0, -1).flat()
    const isNamedOnly =
      mapping.length > 0 && !mapping.some(([, { value }]) => value === own.node.value)
    const left = (tags.pop() ?? []).filter(
      (tag) => !others.includes(tag) && !(isNamedOnly && tag === own.name),
    )
    if (left.length) tags.push(left)
    else union.members.pop()
  }
  tagWith(union, key, tags)
}

/** Finds the field that tells a union's members apart, where the document names none. */
export function inferDiscriminator(union: UnionShape): void {
  for (const { name, required } of propertiesOf(union.members[0] ?? unknown, ["all"])) {
    if (union.discriminator || !required) continue
    tagWith(
      union,
      name,
      union.members.map((member) => asTags(listedTags(member, name))),
    )
  }
}
