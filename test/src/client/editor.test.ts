import { join } from "node:path"
import ts from "typescript"
import { expect, it } from "vitest"
import { root } from "../../support/programs.ts"

const mistakes = {
  'client["/usres/:id"].get()': /Did you mean '.*\/users\/:id/,
  'client["/users/:id"].get({ query: { id: 1 } })': /path parameters go in params/,
  'client["/users/:id"].get()': /Expected 1 argument/,
  'client["/renamed/:id"].get({ params: { userId: "1" } })': /Property 'id' is missing/,
  'client["/renamed/:id"].put({ params: {} })': /Property 'id' is missing/,
  'createClient({ endpoints: { "/a": { GET: {} }, "/b": { get: {} } } })':
    /^GET: .*Did you mean to write 'get'/,
  'createClient({ endpoints: { "/b": { get: {} }, users: { get: {} } } })':
    /^users: .*a path must start with a slash/,
}
const source = `import { createClient, extendClient, schema } from "callsheet"
const client = createClient({ endpoints: {
  "/users/:id": {
    /** Finds one user. */
    get: { data: schema<{ name: string }>() },
    /** @deprecated Use patch. */
    put: { body: schema<{ name: string }>() },
  },
  "/renamed/:id": { get: { params: schema<{ userId: string }>() }, put: { params: schema<{ id?: string }>() } },
} })
const derived = extendClient(client, { endpoints: { "/users/:id": { post: {} } } })
client["/users/:id"]./*plain*/get({ params: { id: 1 } })
derived["/users/:id"]./*derived*/get({ params: { id: 1 } })
client["/users/:id"]./*deprecated*/put({ params: { id: 1 }, body: { name: "" } })
export const /*endpoint*/endpoint = client["/users/:id"]
${Object.keys(mistakes).join("\n")}`

const file = join(root, "editor.ts")
const options = {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: [],
}
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getScriptFileNames: () => [file],
  getScriptVersion: () => "1",
  getScriptSnapshot: (name) =>
    ts.ScriptSnapshot.fromString(name === file ? source : ts.sys.readFile(name)),
  getCompilationSettings: () => options,
  getDefaultLibFileName: ts.getDefaultLibFilePath,
})
const at = (mark) => source.indexOf(`/*${mark}*/`) + mark.length + 4
const hover = (mark) => service.getQuickInfoAtPosition(file, at(mark), 10_000)

it.each(["plain", "derived"])(
  "a call on a %s client shows the action's comment, and leads to it",
  (mark) => {
    expect(ts.displayPartsToString(hover(mark).documentation)).toBe("Finds one user.")
    const places = service.getDefinitionAtPosition(file, at(mark))
    expect(places).toContainEqual(
      expect.objectContaining({
        fileName: file,
        textSpan: { start: source.indexOf("get: { data"), length: 3 },
      }),
    )
  },
)

it("a deprecated action is marked where it is called", () => {
  const marked = service.getSuggestionDiagnostics(file).filter((one) => one.reportsDeprecated)
  expect(marked.map(({ start }) => start)).toEqual([at("deprecated")])
  expect(hover("deprecated").tags[0].name).toBe("deprecated")
})

it.each(["plain", "derived", "deprecated", "endpoint"])(
  "the hover at %s shows the user's shapes",
  (mark) => {
    const text = ts.displayPartsToString(hover(mark).displayParts)
    expect(text).toMatch(/name: string/)
    const names = new Set(text.match(/\b[A-Z]\w+(?=<)/g))
    expect(
      [...names].filter(
        (name) => !["Action", "Promise", "Result", "CallError", "HttpError"].includes(name),
      ),
    ).toEqual([])
  },
)

it.each(Object.entries(mistakes))(
  "the first two lines for %s say what to fix",
  (line, expected) => {
    const start = source.indexOf(`\n${line}`)
    const found = service
      .getSemanticDiagnostics(file)
      .filter((one) => one.start > start && one.start <= start + line.length)
    expect(found).toHaveLength(1)
    const message = ts
      .flattenDiagnosticMessageText(found[0].messageText, "\n")
      .split("\n", 2)
      .join(" ")
    expect(`${source.substr(found[0].start, found[0].length)}: ${message}`).toMatch(expected)
    expect(message).not.toMatch(/RouteType|Without</)
  },
)
