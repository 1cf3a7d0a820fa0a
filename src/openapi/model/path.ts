/** A document's path as a template that the client reads the same way. */
export interface PathTemplate {
  path: string
  /** For each parameter, its name in the document and in the template. */
  names: Map<string, string>
}

const escapeCharacter = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase()}`

/** `{+a}`, `{*a}`, `{a+}`, `{a*}` and `{a=b/*}` may hold slashes. `{a:\d+}` names a pattern. */
function readPlaceholder(
  text: string,
  declared: Set<string>,
): [name: string, keepsSlashes: boolean] {
  const [, before, bare = "", after] = /^([+*]*)(.*?)([+*]*|[=:].*)$/s.exec(text.trim()) ?? []
  const keepsSlashes = !!before || /^[+*]|^=.*(\/|\*\*)|^:\.[+*]$/.test(after ?? "")
  return declared.has(text) ? [text, /^[+*]|[+*]$/.test(text)] : [bare, keepsSlashes]
}

/** @param leadOf The text that a parameter's style puts before its value. */
export function toTemplate(
  given: string,
  declared: Set<string>,
  leadOf: (name: string) => string,
): PathTemplate {
  const names = new Map<string, string>()
  const rewrite = (match: string, braced?: string, colon?: string): string => {
    // The query parameters of an RFC 6570 template are declared on their own.
    if (/^[?&]/.test(braced ?? "")) return ""
    const [name, keepsSlashes] = readPlaceholder(braced ?? colon ?? "", declared)
    if (!name) return match.replace(/[{}[\]<>:\\]/g, escapeCharacter)
    const safe = name.replace(/^\+|[/{}[\]<>?#]|^(?=__proto__$)/g, "_")
    names.set(name, safe)
    return `${leadOf(name)}{${keepsSlashes ? "+" : ""}${safe}}`
  }
  const special = /\{((?:[^{}]|\{[\d,]+\})*)\}|(?<=\/):([A-Za-z_][\w-]*)?|[{}[\]<>\\]/g
  const [, path = "", fragment = ""] = /^([^#]*)(.*)$/s.exec(given.trim()) ?? []
  // A fragment only tells two paths apart, and is never sent.
  const mark = fragment.replace(/[{}[\]<>:]/g, escapeCharacter)
  return { path: path.replace(/^\/*/, "/").replace(special, rewrite) + mark, names }
}
