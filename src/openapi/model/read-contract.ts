import type { Document } from "../document/load.ts"
import { at, children, fieldsOf, isRecord, textOf } from "../document/node.ts"
import { resolve } from "../document/references.ts"
import { upgradeHead } from "../document/swagger.ts"
import { freeName } from "../free-name.ts"
import type { Contract, Operation } from "./contract.ts"
import { createDefinitions } from "./definitions.ts"
import { type Located, locateOperations, readOperation } from "./operations.ts"
import { type Reader, readUnnamed } from "./schemas.ts"
import { authHints, serverOf } from "./servers.ts"

function versionOf({ root }: Document): number {
  const { openapi, swagger, swaggerVersion } = fieldsOf(root)
  const given = textOf(openapi ?? swagger ?? swaggerVersion)
  if (given === undefined) {
    const found = isRecord(root.value)
      ? 'it has no "openapi" or "swagger" field'
      : "it is empty, or not an object"
    throw new Error(`this is not an OpenAPI document: ${found}`)
  }
  const version = Number.parseFloat(given)
  if (version === 2 || (version >= 3 && version < 4)) return version
  throw new Error(
    `version ${JSON.stringify(given)} cannot be read; OpenAPI 3.0, 3.1 and Swagger 2.0 can`,
  )
}

/** Those that have one of `include` as a tag, or as the first segments of their path. */
function select(document: Document, all: Located[], include: readonly string[]): Located[] {
  const matches = ({ entry, node }: Located, filter: string): boolean =>
    (filter[0] === "/" && `${entry.key}/`.startsWith(filter.replace(/\/?$/, "/"))) ||
    children(at(resolve(document, node), "tags")).some((tag) => textOf(tag.value) === filter)
  for (const filter of include) {
    if (all.some((located) => matches(located, filter))) continue
    throw new Error(`no operation has the tag or the path prefix ${JSON.stringify(filter)}`)
  }
  return all.filter((located) => include.some((filter) => matches(located, filter)))
}

/** Reads each operation, and keeps apart those that share a name, or a path and a method. */
function readOperations(reader: Reader, all: Located[], isSwagger: boolean): Operation[] {
  const taken = new Set<string>()
  const claim = (space: string, wanted: string, separator: string): string => {
    const free = freeName(wanted, (one) => taken.has(`${space} ${one}`), separator)
    taken.add(`${space} ${free}`)
    return free
  }
  return all.map((located) => {
    const operation = readOperation(reader, located, isSwagger)
    const path = claim(operation.method, operation.path, "#")
    const name = operation.name && claim("name", operation.name, "_")
    const { warn } = reader.document
    if (path !== operation.path)
      warn(located.node, `another operation has this path, so this one is at "${path}"`)
    if (name !== operation.name)
      warn(located.node, `another operation has this id, so this one is named "${name}"`)
    return { ...operation, path, name }
  })
}

/** The one model of a document, from which every emitter writes. */
export function readContract(document: Document, include: readonly string[]): Contract {
  const { root } = document
  const version = versionOf(document)
  const named = [
    ...children(at(root, "components", "schemas")),
    ...children(at(root, "definitions")),
  ]
  const definitions = createDefinitions(document, named)
  const reader = { document, definitions, is31: version >= 3.1 }

  const located = locateOperations(reader)
  const operations = readOperations(
    reader,
    include.length ? select(document, located, include) : located,
    version === 2,
  )
  const kept = include.length ? [] : definitions.declared
  for (const definition of kept) definitions.ask(definition)
  definitions.complete((node) => readUnnamed(reader, node))

  const head = version === 2 ? upgradeHead(document) : root
  return {
    title: textOf(at(root, "info", "title").value) ?? "",
    baseUrl: serverOf(document, head),
    authHints: authHints(document, head),
    definitions: kept,
    operations,
  }
}
