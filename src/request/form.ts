import { andThen, isThenable } from "../../schema/validate.ts"
import type { QueryStyle } from "../core/config.ts"
import { bytesOf, kindOf } from "../core/values.ts"
import { type FieldWriter, writeFields } from "./fields.ts"

/** Half of a surrogate pair has no UTF-8, and a form would send U+FFFD in its place. */
function wellFormed(text: string): string {
  if (/\p{Cs}/u.test(text)) throw new Error("the text has half of a surrogate pair")
  return text
}

/** React Native's `{ uri, name, type }`. Its `FormData` keeps one, where others make text of it. */
function isNativeFile(value: unknown): boolean {
  const { uri, name, type } = Object(value)
  if (typeof uri !== "string" || !(name || type)) return false
  const probe = new FormData()
  probe.append("file", value as Blob)
  return typeof probe.get?.("file") !== "string"
}

function isFile(value: unknown): boolean {
  const kind = kindOf(value)
  return kind === "file" || kind === "bytes" || isNativeFile(value)
}

/** Bytes or another library's file as this runtime's `Blob`, since fetch makes text of any other. */
export function toBlob(value: unknown): Blob | Promise<Blob> {
  const file = value as Blob
  if (kindOf(value) === "bytes") return new Blob([bytesOf(value as ArrayBuffer)])
  if (kindOf(value) !== "file" || value instanceof Blob) return file
  return andThen(file.arrayBuffer(), (bytes) => new Blob([bytes], { type: file.type }))
}

function writeForm(
  value: unknown,
  style: QueryStyle | undefined,
  writer: Pick<FieldWriter, "add" | "isFile">,
): void {
  const fields = typeof style === "function" ? new URLSearchParams(style(value)) : value
  const styles = typeof style === "function" ? undefined : style
  writeFields(fields, { place: "this form", encode: wellFormed, ...writer }, styles)
}

export function toSearchParams(value: unknown, style: QueryStyle | undefined): URLSearchParams {
  const form = new URLSearchParams()
  writeForm(value, style, { add: (name, text) => form.append(name, text as string) })
  return form
}

/** Synchronous unless another library's file has to be read. */
export function toFormData(
  value: unknown,
  style: QueryStyle | undefined,
): FormData | Promise<FormData> {
  const fields: [name: string, field: unknown][] = []
  writeForm(value, style, { isFile, add: (name, field) => fields.push([name, field]) })
  const parts = fields.map(([, field]) => toBlob(field))
  return andThen(parts.some(isThenable) ? Promise.all(parts) : (parts as Blob[]), (ready) => {
    const form = new FormData()
    for (const [index, [name, field]] of fields.entries()) {
      const part = ready[index] as Blob
      const fileName = part !== field && (field as File).name
      if (fileName) form.append(name, part, fileName)
      else form.append(name, part)
    }
    return form
  })
}
