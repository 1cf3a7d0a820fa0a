import { bareUrl, type Document, fileOf } from "./load.ts"
import { at, fieldsOf, type Node } from "./node.ts"

function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** Where a reference that stands in `from` leads, or why it leads nowhere. */
export function lookUp(document: Document, reference: string, from: Node): Node | string {
  const file = document.files.get(fileOf(reference, from.file) ?? "") ?? "it is not a valid URL"
  if (typeof file === "string") return file
  const pointer = /#(.*)/s.exec(reference)?.[1] ?? ""
  // Many documents leave a `%` in a pointer unescaped.
  for (const spelling of [decoded(pointer), pointer]) {
    const keys = spelling ? spelling.replace(/^\//, "").split("/") : []
    const target = at(file, ...keys.map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~")))
    if (target.value !== undefined) return target
  }
  return "there is nothing at that place"
}

/** The target of the `$ref` in `node`, if it has one that leads somewhere. It does not warn. */
export function peek(document: Document, node: Node): Node | undefined {
  const { $ref } = fieldsOf(node)
  const target = typeof $ref === "string" ? lookUp(document, $ref, node) : undefined
  return typeof target === "object" ? target : undefined
}

/** The target of the `$ref` in `node`. Warns, and gives nothing, if it has none. */
export function targetOf(document: Document, node: Node): Node | undefined {
  const reference = `${fieldsOf(node).$ref}`
  const target = lookUp(document, reference, node)
  if (typeof target !== "string") return target
  const quoted = JSON.stringify(bareUrl(reference))
  document.warn(node, `cannot follow the reference ${quoted}: ${target}`)
  return undefined
}

/** The end of a chain of references. Its value is `undefined` if the chain is broken. */
export function resolve(document: Document, start: Node): Node {
  const seen = new Set<unknown>()
  let node: Node | undefined = start
  while (node && typeof fieldsOf(node).$ref === "string") {
    if (seen.has(node.value)) document.warn(start, "this reference leads back to itself")
    const target: Node | undefined = seen.has(node.value) ? undefined : targetOf(document, node)
    seen.add(node.value)
    node = target
  }
  return node ?? { ...start, value: undefined }
}
