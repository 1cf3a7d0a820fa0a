import type { Documented, Primitive } from "../model/shape.ts"

// A document's text enters the file only through `literal`, `keyText`, `comment` and `regExp`.

/** Controls, line separators, and the marks that reorder what a reader sees. */
const invisible = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu

const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`

/** Text that stays on its line, and cannot steer a terminal. */
export const visible = (text: string): string => text.replace(invisible, unicodeEscape)

export const literal = (value: Primitive): string => visible(JSON.stringify(value))

export function keyText(name: string): string {
  return /^([A-Za-z_$][\w$]*|[1-9]\d\d)$/.test(name) ? name : literal(name)
}

export function regExp({ source, flags }: RegExp): string {
  // The compiler checks a literal, and refuses some that a runtime accepts.
  const isPlain = flags === "u" && visible(source) === source && !/\(\?<|\\[pP\d]/.test(source)
  return isPlain ? `/${source}/u` : `new RegExp(${literal(source)}, ${literal(flags)})`
}

/** A doc comment and the line ending after it, or nothing. */
export function comment({ description = "", deprecated }: Documented): string {
  const text = description
    .trim()
    .replaceAll("*/", "*\\/")
    // Neither a tag nor a directive to a compiler or a bundler.
    .replace(/(?<![\w`])@(?=[\w_])|(?<=\/[/*])[#@]/g, "\\$&")
  const lines = text ? text.split(/\r\n|\r|\n/) : []
  if (deprecated) lines.push("@deprecated")
  const clean = lines.map((line) => visible(line.replaceAll("\t", "  ").trimEnd()))
  if (clean.length < 2) return clean.length ? `/** ${clean[0]} */\n` : ""
  return `/**\n${clean.map((line) => ` * ${line}`.trimEnd()).join("\n")}\n */\n`
}

const indent = (text: string): string => `  ${text.replaceAll("\n", "\n  ")}`

const fitsOnLine = (line: string): boolean => line.length <= 72 && !line.includes("\n")

/** One item on each line. */
export function block(open: string, items: string[], close: string, separator = ","): string {
  if (!items.length) return open + close
  return `${open}\n${indent(items.join(`${separator}\n`))}${separator}\n${close}`
}

export function list(items: string[]): string {
  const line = `[${items.join(", ")}]`
  return fitsOnLine(line) ? line : block("[", items, "]")
}

export function record(entries: string[]): string {
  const line = `{ ${entries.join(", ")} }`
  return entries.length && fitsOnLine(line) ? line : block("{", entries, "}")
}

export function alternatives(types: string[]): string {
  const line = types.join(" | ")
  return line.includes("\n") || fitsOnLine(line)
    ? line
    : `\n${indent(types.map((type) => `| ${type}`).join("\n"))}`
}
