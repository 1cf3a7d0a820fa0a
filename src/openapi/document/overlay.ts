// OpenAPI Overlay 1.0: a list of actions that update or remove what a JSONPath selects.

import { exec, type JsonValue } from "jsonpath-rfc9535"
import { describe } from "../../core/failures.ts"
import type { ImportWarning } from "./load.ts"
import { at, type Fields, fieldsOf, isRecord, isTrue, type Node, textOf } from "./node.ts"

/** An overlay, and what to call it in a message. */
export interface Overlay {
  name: string
  content: unknown
}

/** A copy in which no two places hold the same object, as YAML's aliases make them do. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)]))
    : value
}

/** Objects are merged and arrays are joined. Anything else is replaced. */
function merged(target: unknown, update: unknown): unknown {
  if (Array.isArray(target) && Array.isArray(update)) target.push(...(copyOf(update) as unknown[]))
  else if (isRecord(target) && isRecord(update)) {
    for (const [key, item] of Object.entries(update)) {
      const value = merged(Object.hasOwn(target, key) ? target[key] : undefined, item)
      Object.defineProperty(target, key, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      })
    }
  } else return copyOf(update)
  return target
}

/** The library gives a key with the escapes of a normalised path. */
const unescaped = (key: string | number): string =>
  JSON.parse(
    `"${`${key}`.replace(/\\.|"/g, (one) => (one === "\\'" ? "'" : one === '"' ? '\\"' : one))}"`,
  )

function select(root: Node, target: string): Node[] {
  const found = new Map<string, Node>()
  exec(root.value as JsonValue, target, (_, path) => {
    found.set(JSON.stringify(path), at(root, ...path.map(unescaped)))
  })
  return [...found.values()]
}

function remove(nodes: Node[]): void {
  // From the end, so that an array's other indexes stay true.
  for (const { parent, key } of nodes.toSorted(
    (a, b) => (Number(b.key) || 0) - (Number(a.key) || 0),
  )) {
    if (!parent) throw new Error("it would remove the whole document")
    if (Array.isArray(parent.value)) parent.value.splice(Number(key), 1)
    else delete fieldsOf(parent)[key as string]
  }
}

function update({ value, parent, key }: Node, change: unknown): void {
  if (Array.isArray(value)) merged(value, Array.isArray(change) ? change : [change])
  else if (isRecord(value) !== isRecord(change) || !(parent || isRecord(value))) {
    throw new Error('its "update" is not of the same kind as what it selects')
  } else if (isRecord(value)) merged(value, change)
  else Object.assign(parent?.value as object, { [key as string]: change })
}

/** Whether it selected anything. */
function applyAction(root: Node, action: unknown): boolean {
  const { target, update: change, remove: removes } = isRecord(action) ? action : ({} as Fields)
  if (typeof target !== "string") throw new Error('it has no "target"')
  if (change === undefined && removes === undefined)
    throw new Error('it has neither "update" nor "remove"')
  let nodes: Node[]
  try {
    nodes = select(root, target)
  } catch (error) {
    throw new Error(`${JSON.stringify(target)} is not a JSONPath of RFC 9535: ${describe(error)}`)
  }
  if (isTrue(removes)) remove(nodes)
  else if (change !== undefined) for (const node of nodes) update(node, change)
  return nodes.length > 0
}

/** The document with the overlays applied in order. The given one is left as it is. */
export function applyOverlays(
  document: unknown,
  overlays: Overlay[],
  warn: (warning: ImportWarning) => void,
): unknown {
  const root = { value: copyOf(document), file: "" }
  for (const { name, content } of overlays) {
    const { overlay, actions } = isRecord(content) ? content : ({} as Fields)
    if (!/^1(\.|$)/.test(textOf(overlay) ?? "") || !Array.isArray(actions)) {
      throw new Error(
        `${name} is not an overlay: it needs "overlay: 1.0.0" and a list of "actions"`,
      )
    }
    for (const [index, action] of actions.entries()) {
      const pointer = `${name}#/actions/${index}`
      try {
        if (!applyAction(root, action))
          warn({ pointer, message: `the target ${action.target} matches nothing` })
      } catch (error) {
        throw new Error(`cannot apply ${pointer}: ${describe(error)}`)
      }
    }
  }
  return root.value
}
