import type { Document } from "../document/load.ts"
import { at, children, fieldsOf, type Node, textOf } from "../document/node.ts"
import { lookUp, peek } from "../document/references.ts"
import type { Reader } from "./schemas.ts"

// A parent that names its children, in a `oneOf` or by a `discriminator`, is their union wherever it
// is used. Only its children, in their `allOf`, see the fields that it has itself.

/** The copies of parents that say only what their children inherit. */
const bases = new WeakSet<object>()

const unionMembers = (node: Node): Node[] => [
  ...children(at(node, "oneOf")),
  ...children(at(node, "anyOf")),
]

export function baseOf(parent: Node): Node {
  const value = {
    ...fieldsOf(parent),
    oneOf: undefined,
    anyOf: undefined,
    discriminator: undefined,
  }
  bases.add(value)
  return { ...parent, value }
}

/** Whether a schema has a discriminator but does not list the schemas that it tells apart. */
export function isParent(node: Node): boolean {
  return !!fieldsOf(node).discriminator && !unionMembers(node).length
}

/** What a discriminator's `mapping` leads to, by tag. */
export function mappingOf(document: Document, discriminator: Node): [tag: string, target: Node][] {
  return children(at(discriminator, "mapping")).flatMap((entry): [string, Node][] => {
    const text = textOf(entry.value) ?? ""
    const spellings = [text, `#/components/schemas/${text}`, `#/definitions/${text}`]
    const target = spellings
      .map((one) => text && lookUp(document, one, entry))
      .find((one) => typeof one === "object")
    return target ? [[entry.key, target]] : []
  })
}

function descendsFrom(
  document: Document,
  node: Node,
  parent: Node,
  seen = new Set<unknown>(),
): boolean {
  return children(at(node, "allOf")).some((member) => {
    const target = peek(document, member)
    if (!target || seen.has(target.value)) return false
    seen.add(target.value)
    return target.value === parent.value || descendsFrom(document, target, parent, seen)
  })
}

/** The schemas that a parent's discriminator chooses from, besides the parent itself. */
export function childrenOf({ document, definitions }: Reader, parent: Node): Node[] {
  const mapped = mappingOf(document, at(parent, "discriminator")).map(([, target]) => target)
  const declared = definitions.declared
    .map(({ node }) => node)
    .filter((node) => descendsFrom(document, node, parent))
  const all = new Map([...mapped, ...declared].map((node) => [node.value, node]))
  all.delete(parent.value)
  return [...all.values()]
}

/** A member of the `allOf` in `holder`, as `holder` inherits it. */
export function inherited(reader: Reader, member: Node, holder: Node): Node {
  const parent = peek(reader.document, member)
  if (!parent) return member
  const isChild = isParent(parent)
    ? bases.has(holder.value as object) ||
      childrenOf(reader, parent).some(({ value }) => value === holder.value)
    : unionMembers(parent).some((one) => peek(reader.document, one)?.value === holder.value)
  return isChild ? baseOf(parent) : member
}
