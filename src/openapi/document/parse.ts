import { isAlias, isCollection, isMap, isNode, isScalar, parseDocument } from "yaml"
import { maxAliasedValues, maxDepth, tooDeep } from "./limits.ts"

/** Told the way to a key that its object has had before. The parsers keep only the last. */
type OnRepeat = (keys: string[]) => void

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end > 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0
    while (text[end - 1 - slashes] === "\\") slashes++
    if (slashes % 2 === 0) return end
  }
  return text.length
}

/** Holds JSON to the nesting limit before it is parsed, and finds its repeated keys. */
function scanJson(text: string, onRepeat: OnRepeat): void {
  const open: { seen: Set<string> | undefined; key: string | number }[] = []
  let lastString = ""
  for (let index = 0; index < text.length; index++) {
    const character = text[index]
    if (character === " ") continue
    const top = open.at(-1)
    if (character === '"') {
      const end = endOfString(text, index)
      lastString = text.slice(index + 1, end)
      index = end
    } else if (character === ":" && top?.seen) {
      top.key = lastString
      if (top.seen.has(lastString)) onRepeat(open.map(({ key }) => `${key}`))
      top.seen.add(lastString)
    } else if (character === "," && typeof top?.key === "number") top.key++
    else if (character === "}" || character === "]") open.pop()
    else if (character === "{" || character === "[") {
      const seen = character === "{" ? new Set<string>() : undefined
      if (open.push({ seen, key: 0 }) > maxDepth) throw tooDeep()
    }
  }
}

/** Holds YAML to the limits before its aliases are expanded, and finds its repeated keys. */
function scanYaml(root: unknown, onRepeat: OnRepeat): void {
  const anchors = new Map<string, number>()
  let aliased = 0
  const sizeOf = (node: unknown, keys: string[]): number => {
    if (keys.length > maxDepth) throw tooDeep()
    if (isAlias(node)) {
      const size = anchors.get(node.source) ?? 0
      aliased += size
      if (aliased <= maxAliasedValues) return size
      throw new Error(`its aliases expand to over the limit of ${maxAliasedValues} values`)
    }
    const anchor = isNode(node) ? node.anchor : undefined
    // An alias inside its own anchor has no end.
    if (anchor) anchors.set(anchor, Infinity)
    let size = 1
    if (isMap(node)) {
      const seen = new Set<string>()
      for (const { key, value } of node.items) {
        const name = isScalar(key) ? (key.source ?? "") : "<<"
        if (seen.has(name) && name !== "<<") onRepeat([...keys, name])
        seen.add(name)
        sizeOf(key, [...keys, name])
        size += sizeOf(value, [...keys, name])
      }
    } else if (isCollection(node)) {
      for (const [index, item] of node.items.entries()) size += sizeOf(item, [...keys, `${index}`])
    }
    if (anchor) anchors.set(anchor, size)
    return size
  }
  sizeOf(root, [])
}

function parseYaml(text: string, onRepeat: OnRepeat): unknown {
  const options = { schema: "core", merge: true, uniqueKeys: false, logLevel: "error" } as const
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), options)
  const [error] = document.errors
  if (error && /call stack/.test(error.message)) throw tooDeep()
  if (error) throw new Error(`it is not valid YAML: ${error.message.replace(/:?\n.*/s, "")}`)
  scanYaml(document.contents, onRepeat)
  return document.toJS({ maxAliasCount: -1 })
}

/** Parses JSON or YAML, whatever the file is called. */
export function parseText(given: string, onRepeat: OnRepeat): unknown {
  // A comment before JSON is blanked, so that the lines keep their numbers.
  const text = given.replace(
    /^\s*(?:(?:\/\/.*(?!.)|\/\*(?:(?!\*\/)[\s\S])*\*\/)\s*)+(?=[{[])/,
    (start) => start.replace(/\S/g, " "),
  )
  if (!/^\s*[{[]/.test(text)) return parseYaml(text, onRepeat)
  scanJson(text, onRepeat)
  try {
    return JSON.parse(text.trim())
  } catch (error) {
    const { message } = error as Error
    // YAML in flow style starts the same way, but without a quoted key.
    if (/^\s*\{\s*[\w'$]/.test(text)) return parseYaml(text, onRepeat)
    const position = /position (\d+)/.exec(message)?.[1]
    const line = position && text.slice(0, Number(position) + text.search(/\S/)).split("\n").length
    const isComment =
      /^\/[/*]/.test(text.trim().slice(Number(position))) || /token '\/'/.test(message)
    const problem = isComment ? "JSON cannot have a comment; remove it" : message
    throw new Error(`it is not valid JSON${line ? ` at line ${line}` : ""}: ${problem}`)
  }
}
