import type { Document } from "../document/load.ts"
import { type Node, textOf } from "../document/node.ts"

function compile(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags)
  } catch {
    return undefined
  }
}

/** Syntax of other languages that JavaScript accepts outside Unicode mode, with another meaning. */
const foreignSyntax = /(?<!\\)(\\\\)*\\([AZzGhHpPQRXae]|[xu]\{)|\[:[a-z]+:\]|&&\[/

/** Outside Unicode mode there are no classes of letters, only their blocks. */
const letterBlocks = "\\w\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u1fff\\u3040-\\ud7ff\\w"

/** Python and .NET let `\w` match a letter of any script, so what their servers send must pass. */
function withAllLetters(pattern: RegExp): RegExp {
  const { source, flags } = pattern
  const letters = flags ? "\\w\\p{L}\\p{M}\\p{N}" : letterBlocks
  const inClass = (text: string): string =>
    text.replace(/\\./g, (one) => (one === "\\w" ? letters : one))
  const widened = source.replace(/\\.|\[(?:\\.|[^\]\\])*\]/g, (token) => {
    if (token[0] === "[") return token.includes(letters) ? token : inClass(token)
    return token === "\\w" ? `[${letters}]` : token
  })
  if (widened === source) return pattern
  // Under a negation the wider reading accepts less, so then either reading will do.
  const isNegated = /\[\^|\(\?<?!/.test(source) && !/\\[1-9]/.test(source)
  return compile(isNegated ? `${source}|${widened}` : widened, flags) ?? pattern
}

export function patternOf(document: Document, node: Node): RegExp | undefined {
  const source = textOf(node.value)
  if (!source) return undefined
  // With its delimiters, an anchored pattern could match nothing.
  const bare = /^\/(\^.*\$)\/$/s.exec(source)?.[1] ?? source
  const pattern =
    !/^\/\^/.test(bare) && (compile(bare, "u") ?? (!foreignSyntax.test(bare) && compile(bare, "")))
  if (!pattern) document.warn(node, "JavaScript cannot read this pattern, so it is not checked")
  return pattern ? withAllLetters(pattern) : undefined
}
