import type { Contract } from "../model/contract.ts"
import { writeAction } from "./action.ts"
import type { Emitter } from "./emitter.ts"
import { createModule } from "./module.ts"
import { block, comment, literal } from "./text.ts"

/** The first line of every file that is written. */
export const banner =
  "// Written by `callsheet import`. To change it, change the document and import again."

/** The compiler refuses to write out an inferred type of much more than a few thousand actions. */
const pathsInGroup = 200

function writeEndpoints(entries: string[], define: string): string[] {
  const tree = (some: string[]): string => `${define}(${block("{", some, "}")})`
  if (entries.length <= pathsInGroup) return [`export const endpoints = ${tree(entries)}`]
  const groups = Array.from(
    { length: Math.ceil(entries.length / pathsInGroup) },
    (_, index) => `group${index + 1}`,
  )
  return [
    ...groups.map(
      (name, index) =>
        `const ${name} = ${tree(entries.slice(index * pathsInGroup, (index + 1) * pathsInGroup))}`,
    ),
    `export type Endpoints = ${groups.map((name) => `typeof ${name}`).join(" & ")}`,
    `export const endpoints: Endpoints = ${block(
      "{",
      groups.map((name) => `...${name}`),
      "}",
    )}`,
  ]
}

/** The whole file, and how many schemas it exports. */
export function writeFile(contract: Contract, emitter: Emitter): { code: string; schemas: number } {
  const { title, baseUrl, authHints, operations } = contract
  const module = createModule(contract, emitter)
  const actions = new Map<string, string[]>()
  for (const operation of operations) {
    actions.set(operation.path, [
      ...(actions.get(operation.path) ?? []),
      writeAction(module, operation),
    ])
  }
  const entries = [...actions].map(([path, own]) => `${literal(path)}: ${block("{", own, "}")}`)
  const endpoints = writeEndpoints(entries, module.scopes.request.use("defineEndpoints"))
  const auth = authHints.length
    ? [
        "",
        "Authenticate with a plugin from callsheet/auth:",
        ...authHints.map((hint) => `- ${hint}`),
      ]
    : []

  const sections = [
    `${banner}\n${comment({ description: [title, ...auth].join("\n") })}`.trimEnd(),
    ...module.preamble(),
    ...(baseUrl === undefined ? [] : [`export const baseUrl = ${literal(baseUrl)}`]),
    ...module.schemas,
    ...endpoints,
  ]
  return {
    code: `${sections.join("\n\n").replace(/(?<! ) +$/gm, "")}\n`,
    schemas: module.schemas.length,
  }
}
