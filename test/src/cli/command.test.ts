import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { documentOf } from "../../support/openapi.ts"
import { folderWith, node, root } from "../../support/programs.ts"

function setUp(files = {}) {
  const document = JSON.stringify(
    documentOf({ "/a": { get: {}, trace: {} } }, { A: { type: "string" } }),
  )
  const cwd = folderWith({ "api.json": document, ...files })
  const command = (line) =>
    node([join(root, "dist/cli.js"), ...line.split(" ").filter(Boolean)], { cwd })
  return { cwd, command, read: (name) => readFileSync(join(cwd, name), "utf8") }
}

it("writes the file, with a summary and the warnings", async () => {
  const { command, read } = setUp()
  expect(await command("import api.json -o made/api.ts --validator valibot")).toEqual({
    code: 0,
    stdout: "Wrote made/api.ts for valibot: 1 operation, 1 schema, 1 warning\n",
    stderr: expect.stringMatching(/^warning: #\/paths\/~1a\/trace: /),
  })
  expect((await command("import api.json -o - --validator valibot")).stdout).toBe(
    read("made/api.ts"),
  )
})

it("--check fails until the file is up to date, and writes nothing", async () => {
  const { command, read, cwd } = setUp()
  expect(await command("import api.json --check")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("does not exist"),
  })
  await command("import api.json")
  writeFileSync(join(cwd, "api.ts"), read("api.ts").replaceAll("\n", "\r\n"))
  expect((await command("import api.json --check")).code).toBe(0)
  expect(await command("import api.json --check --validator types")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("out of date"),
  })
  expect(read("api.ts")).toContain("zod")
})

it.each([
  ["", 2, "give a command"],
  ["import", 2, "give one document"],
  ["import api.json --wrong", 2, "--wrong"],
  ["import api.json --validator joi", 2, '"joi"'],
  ["import bad.json -o api.ts", 1, "not valid JSON"],
  ["import api.json -o api.ts --include nope", 1, '"nope"'],
  ["import api.json -o api.json", 1, "the document itself"],
  ["import api.json", 1, "not written by this command"],
])("callsheet %s fails with %i, and leaves the files alone", async (line, code, cause) => {
  const { command, read, cwd } = setUp({ "api.ts": "mine", "bad.json": '{"a"' })
  expect(await command(line)).toMatchObject({ code, stderr: expect.stringContaining(cause) })
  expect([read("api.ts"), readdirSync(cwd).length]).toEqual(["mine", 3])
})

it("--help lists the options", async () => {
  expect(await setUp().command("--help")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("--allow-remote"),
  })
})
