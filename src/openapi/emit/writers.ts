import type { Writer } from "../model/contract.ts"
import type { Scope } from "./emitter.ts"
import { keyText, record } from "./text.ts"

const forObjects = (result: string): string =>
  `typeof value === "object" && !Array.isArray(value) ? ${result} : [[name, value]]`
const forArrays = (result: string): string => `Array.isArray(value) ? ${result} : [[name, value]]`

/** Each gives the fields that stand for one value. */
const bodies: Record<Writer, string> = {
  spread: forObjects("Object.entries(value)"),
  pairs: forObjects("[[name, Object.entries(value).flat()]]"),
  assignments: forObjects('[[name, Object.entries(value).map((pair) => pair.join("="))]]'),
  json: "[[name, JSON.stringify(value)]]",
  jsonEach: forArrays("[[name, value.map((item) => JSON.stringify(item))]]"),
  comma: forArrays("[[name, value.join()]]"),
  brackets: forArrays('[[typeof value[0] === "object" ? name : name + "[]", value]]'),
}

export const writerDeclarations: Record<string, string> = {
  styled: `type FieldWriter = (name: string, value: {}) => [string, unknown][]

/** Rewrites the fields whose style in the document is not the client's own. */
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
  ...Object.fromEntries(
    Object.entries(bodies).map(([name, body]) => [
      name,
      `const ${name}: FieldWriter = (name, value) =>\n  ${body}`,
    ]),
  ),
}

/** An expression for the function that rewrites a part of a call. */
export function transformOf(writers: Map<string, Writer>, scope: Scope): string {
  const entries = [...writers].map(([name, writer]) => `${keyText(name)}: ${scope.use(writer)}`)
  return `${scope.use("styled")}(${record(entries)})`
}
