import type { Contract, SecurityScheme } from "../model/contract.ts"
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
  const groups: string[] = []
  const declarations: string[] = []
  for (let start = 0; start < entries.length; start += pathsInGroup) {
    groups.push(`group${groups.length + 1}`)
    declarations.push(
      `const ${groups.at(-1)} = ${tree(entries.slice(start, start + pathsInGroup))}`,
    )
  }
  const spread = groups.map((name) => `...${name}`)
  return [
    ...declarations,
    `export type Endpoints = ${groups.map((name) => `typeof ${name}`).join(" & ")}`,
    `export const endpoints: Endpoints = ${block("{", spread, "}")}`,
  ]
}

/** The plugin that fits a security scheme. */
function hintFor(scheme: SecurityScheme): string {
  switch (scheme.kind) {
    case "cookie":
      return `a Cookie header, with ${literal(scheme.field)}`
    case "header":
      return `apiKeyAuth({ apiKey, apiKeyName: ${literal(scheme.field)} })`
    case "query":
      return `apiKeyAuth({ apiKey, apiKeyName: ${literal(scheme.field)}, strategy: "query" })`
    case "basic":
      return "basicAuth({ username, password })"
    case "bearer":
      return "bearerAuth({ token })"
    case "clientCredentials":
      return `clientCredentials({ tokenUrl: ${literal(scheme.tokenUrl)}, clientId, clientSecret })`
    case "user":
      return "refreshAuth({ refresh }), or bearerAuth({ token })"
    default:
      return "none is built in"
  }
}

/** The whole file, and how many schemas it exports. */
export function writeFile(contract: Contract, emitter: Emitter): { code: string; schemas: number } {
  const { title, baseUrl, schemes, operations } = contract
  const module = createModule(contract, emitter)
  const actions = new Map<string, string[]>()
  for (const operation of operations) {
    const { path } = operation
    actions.set(path, [...(actions.get(path) ?? []), writeAction(module, operation)])
  }
  const entries = [...actions].map(([path, own]) => `${literal(path)}: ${block("{", own, "}")}`)
  const endpoints = writeEndpoints(entries, module.scopes.request.use("defineEndpoints"))
  const auth = schemes.length
    ? [
        "",
        "Authenticate with a plugin from callsheet/auth:",
        ...schemes.map((scheme) => `- ${scheme.name}: ${hintFor(scheme)}`),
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
