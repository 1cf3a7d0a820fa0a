import type { Document } from "../document/load.ts"
import { fieldsOf, isRecord, keysTo, type Node, toPointer } from "../document/node.ts"
import { peek } from "../document/references.ts"
import { applyDiscriminator } from "./discriminator.ts"
import { type Definition, documentation, type Shape, type UnionShape, unknown } from "./shape.ts"

/** The named schemas that have been met so far. */
export interface Definitions {
  /** The document's own named schemas, in its order. */
  declared: Definition[]
  find(node: Node): Definition | undefined
  define(node: Node): Definition
  /** Has `complete` read a declared schema that nothing may refer to. */
  ask(definition: Definition): void
  /** Notes a discriminator, which `complete` applies once the members have been read. */
  discriminate(union: UnionShape, discriminator: Node, own?: Definition): Shape
  /** Reads each definition that has been asked for, and those that it refers to. */
  complete(read: (node: Node) => Shape): void
}

/** For a schema that is referred to but not declared: its key, else its file's name. */
function nameOf(node: Node): string {
  const keys = keysTo(node).filter((key) => !/^(properties|schema|content|\d+|.*\/.*)$/.test(key))
  const isListed = /^(schemas|definitions|\$defs)$/.test(keys.at(-2) ?? "")
  return (
    keys.slice(isListed ? -1 : -2).join(" ") ||
    node.file.replace(/\?.*/, "").replace(/.*\/|\.\w+$/g, "")
  )
}

/** Replaces each reference that would make a schema a member of itself, which no value could finish. */
function cutLoops(document: Document, fresh: Definition[], done: Set<Definition>): void {
  const open = new Set<Definition>()
  const cut = (shape: Shape, owner: Definition): Shape => {
    if ("members" in shape) shape.members = shape.members.map((member) => cut(member, owner))
    if (shape.kind !== "ref") return shape
    if (!open.has(shape.definition)) {
      visit(shape.definition)
      return shape
    }
    document.warn(owner.node, "this schema is defined as itself, so that part of it is unknown")
    return unknown
  }
  const visit = (definition: Definition): void => {
    if (done.has(definition)) return
    open.add(definition)
    definition.shape = cut(definition.shape, definition)
    open.delete(definition)
    done.add(definition)
  }
  for (const definition of fresh) visit(definition)
}

export function createDefinitions(document: Document, named: Node[]): Definitions {
  /** By place, and by value too, since a YAML alias puts one value in several places. */
  const known = new Map<unknown, Definition>()
  const asked = new Set<Definition>()
  const done = new Set<Definition>()
  const discriminated: [UnionShape, Node, Definition | undefined][] = []

  const placeOf = (node: Node): string => `${node.file}#${toPointer(keysTo(node))}`
  const register = (node: Node, definition: Definition): Definition => {
    known.set(placeOf(node), definition)
    if (isRecord(node.value) && !known.has(node.value)) known.set(node.value, definition)
    return definition
  }
  const create = (node: Node, name: string): Definition =>
    register(node, { name, node, shape: unknown, ...documentation(node) })
  const ask = (definition: Definition): Definition => {
    asked.add(definition)
    return definition
  }

  const declared = named.map((node) => {
    const definition = create(node, node.key as string)
    // A schema that is only a reference to a file gives its name to what is in that file.
    const target = Object.keys(fieldsOf(node)).length === 1 && peek(document, node)
    if (target && target.file !== node.file && !known.has(placeOf(target))) {
      Object.assign(definition, { node: target }, documentation(target))
      register(target, definition)
    }
    return definition
  })

  return {
    declared,
    ask,
    find(node) {
      const definition = isRecord(node.value) ? known.get(node.value) : undefined
      return definition && ask(definition)
    },
    define: (node) => ask(known.get(placeOf(node)) ?? create(node, nameOf(node))),
    discriminate(union, discriminator, own) {
      discriminated.push([union, discriminator, own])
      // Marked now, so that it is not merged into a union around it.
      return Object.assign(union, { discriminator: undefined })
    },
    complete(read) {
      const fresh: Definition[] = []
      for (const definition of asked) {
        if (done.has(definition)) continue
        definition.shape = read(definition.node)
        fresh.push(definition)
      }
      asked.clear()
      cutLoops(document, fresh, done)
      for (const noted of discriminated.splice(0)) applyDiscriminator(document, ...noted)
    },
  }
}
