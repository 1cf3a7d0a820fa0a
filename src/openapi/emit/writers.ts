import type { Part, Writer } from "../model/contract.ts"
import type { Scope } from "./emitter.ts"
import { keyText, literal, record } from "./text.ts"

const forObjects = (result: string): string =>
  `typeof value === "object" && !Array.isArray(value) ? ${result} : [[name, value]]`
const forArrays = (result: string): string => `Array.isArray(value) ? ${result} : [[name, value]]`

/** Each gives the fields that stand for one value. */
const bodiesWith = (json: string): Record<Extract<Writer, string>, string> => ({
  spread: forObjects("Object.entries(value)"),
  pairs: forObjects("[[name, Object.entries(value).flat()]]"),
  assignments: forObjects(
    '[[name, Object.entries(value).map((pair) => pair.map(toText).join("="))]]',
  ),
  json: `[[name, ${json}.stringify(value)]]`,
  jsonEach: forArrays(`[[name, value.map((item) => ${json}.stringify(item))]]`),
  comma: forArrays("[[name, value.map(toText).join()]]"),
  brackets: forArrays('[[typeof value[0] === "object" ? name : name + "[]", value]]'),
})

/** @param json The name of what writes JSON. */
export function writerDeclarations(json: string): Record<string, string> {
  const simple = Object.entries(bodiesWith(json)).map(([name, body]) => [
    name,
    `const ${name}: FieldWriter = (name, value) =>\n  ${body}`,
  ])
  return {
    FieldWriter: "type FieldWriter = (name: string, value: {}) => [string, unknown][]",
    toText: 'const toText = (value: any): string => value?.toISOString?.() ?? "" + (value ?? "")',
    styled: `/** Rewrites the fields whose style in the document is not the client's own. */
function styled(writers: Record<string, FieldWriter>) {
  return (fields: unknown): Record<string, unknown> | undefined => {
    if (!fields) return undefined
    const entries = Object.entries(fields).flatMap(([name, value]): [string, unknown][] => {
      const write = Object.keys(writers).includes(name) ? writers[name] : undefined
      return write && value != null ? write(name, value) : [[name, value]]
    })
    return Object.fromEntries(entries)
  }
}`,
    ...Object.fromEntries(simple),
    partOf: `/** A part with a Content-Type of its own. It has no file name, so a server still reads it as a field. */
function partOf(type: string): FieldWriter {
  return (name, value) => {
    const isJson = type.toLowerCase().includes("json") || typeof value === "object"
    return [[name, new globalThis.File([isJson ? ${json}.stringify(value) : toText(value)], "", { type })]]
  }
}`,
    multipartWithFile: `/** JSON cannot carry a file, so a body that holds one goes as multipart. */
function multipartWithFile(write: (fields: unknown) => unknown = (fields) => fields) {
  return (body: unknown): unknown => {
    if (!Object.values(body ?? {}).flat().some(isFile)) return body
    const form = new globalThis.FormData()
    for (const [name, field] of Object.entries(write(body) as {})) {
      for (const item of [field].flat() as any[]) {
        if (isFile(item)) form.append(name, item)
        else if (item != null) form.append(name, typeof item === "object" && !item.toISOString ? ${json}.stringify(item) : toText(item))
      }
    }
    return form
  }
}`,
  }
}

/** An expression for the function that rewrites a part of a call, if it needs one. */
export function transformOf(
  { writers, isMultipartWithFile }: Part,
  scope: Scope,
): string | undefined {
  const entries = [...(writers ?? [])].map(([name, writer]) => {
    const write =
      typeof writer === "string"
        ? scope.use(writer)
        : `${scope.use("partOf")}(${literal(writer.partType)})`
    return `${keyText(name)}: ${write}`
  })
  const styled = entries.length ? `${scope.use("styled")}(${record(entries)})` : undefined
  return isMultipartWithFile ? `${scope.use("multipartWithFile")}(${styled ?? ""})` : styled
}
