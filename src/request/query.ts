import type { QueryStyle } from "../contract/config.ts"
import { eachField, encodeText } from "./fields.ts"

export function encodeQuery(query: object, style: QueryStyle | undefined): string {
  if (typeof style === "function")
    return `${style(query)}`.replace(/^\?/, "").replaceAll("#", "%23")
  let text = ""
  eachField(
    query,
    (name, value) => {
      if (typeof value !== "string") throw new Error(`${name} is a file; send it in a form`)
      text += `${text && "&"}${name}=${value}`
    },
    encodeText,
    (key) => (typeof style === "object" ? style[key] : style),
  )
  return text
}
