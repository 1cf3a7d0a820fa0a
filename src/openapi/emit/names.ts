import { freeName } from "../free-name.ts"

/** The globals that the file uses, or that a compiler reserves in a module. */
const reserved =
  "Array Blob Checked Endpoints FieldWriter Infinity JSON Math NaN Number Object Promise Record RegExp Schema Set Symbol"

export function pascalCase(text: string): string {
  const words = text.normalize("NFC").match(/[\p{Lu}\p{Ll}\p{Lo}\p{Nd}]+/gu) ?? []
  const name = words
    .map((word) => word.replace(/^[a-z]/, (initial) => initial.toUpperCase()))
    .join("")
  return /^\p{L}/u.test(name) ? name : `Schema${name}`
}

/** Hands out identifiers, each only once. All the file's other names start in lower case or with `$`. */
export function createNamer(alsoReserved: string[]): (wanted: string) => string {
  const globals = new Set([...reserved.split(" "), ...alsoReserved])
  const taken = new Set<string>()
  return (wanted) => {
    const plain = pascalCase(wanted)
    const base = globals.has(plain) ? `${plain}Schema` : plain
    const name = freeName(base, (one) => taken.has(one))
    taken.add(name)
    return name
  }
}
