import { mkdir, readdir, rm, writeFile } from "node:fs/promises"
import { basename, dirname, join, relative, resolve, sep } from "node:path"
import { describe } from "../../core/failures.ts"
import { isCredential } from "../../core/redact.ts"
import { isRemote } from "../../openapi/document/read.ts"
import { pascalCase } from "../../openapi/emit/names.ts"
import { visible } from "../../openapi/emit/text.ts"
import { importDocument } from "../../openapi/from-openapi.ts"
import type { Contract, Operation } from "../../openapi/model/contract.ts"
import { choice, type initFlags, type Values } from "../flags.ts"
import { printWarnings } from "../import.ts"
import { factoryFile } from "./factory.ts"
import { projectFiles } from "./project.ts"
import { needsOnlyUrl, starter, starterContract, testFile } from "./starter.ts"

/** What the templates know of the package. */
export interface Sdk {
  name: string
  /** What its factory and its types are named after: `Acme`. */
  title: string
  validator: "zod" | "valibot"
  /** The document, as the script that imports it again names it. */
  source: string | undefined
  contract: Pick<Contract, "baseUrl" | "schemes">
  /** The action that its test calls. It is absent for the starter. */
  sample: Operation | undefined
}

/** JSR's rules, which are stricter than npm's. */
const packageName = /^@(?=[^/]{2,20}\/.{2,58}$)([a-z\d]+(?:-[a-z\d]+)*)\/([a-z\d]+(?:-[a-z\d]+)*)$/

function defaultName(folder: string): string {
  const words = basename(resolve(folder))
    .toLowerCase()
    .replace(/-?(sdk|client)$/, "")
  return `@${
    words
      .slice(0, 20)
      .match(/[a-z\d]+/g)
      ?.join("-") ?? ""
  }/sdk`
}

export function readInitCommand(
  [folder, extra]: string[],
  values: Values<typeof initFlags>,
): () => Promise<void> {
  if (!folder || extra !== undefined) throw new Error("give one folder")
  const validator = choice("validator", values.validator, ["zod", "valibot"])
  const derived = defaultName(folder)
  const { name = packageName.test(derived) ? derived : "@example/sdk" } = values
  const [, scope, own = ""] = packageName.exec(name) ?? []
  if (!scope) {
    throw new Error(
      `--name must be like @scope/name, in lower-case letters, digits and hyphens, with a scope of 2 to 20; got "${name}"`,
    )
  }
  const title = pascalCase(own.replace(/(^|-)(sdk|client|api|js|node)$/, "") || scope)
  return () => runInit(folder, values.from, { name, title, validator })
}

async function expectEmpty(folder: string): Promise<void> {
  const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT") return []
    throw new Error(
      `cannot use ${folder}: ${error.code === "ENOTDIR" ? "it is a file" : error.message}`,
    )
  })
  if (names.length) throw new Error(`${folder} is not empty; name a new or an empty folder`)
}

/** A path from the package's folder, or a URL without its credentials. */
function sourceFrom(folder: string, from: string): string {
  if (!isRemote(from))
    return `./${relative(folder, from).replaceAll(sep, "/")}`.replace(/^\.\/(?=\.\.\/)/, "")
  const url = new URL(from)
  for (const key of [...url.searchParams.keys()])
    if (isCredential({ secrets: [] }, key)) url.searchParams.delete(key)
  return url.href
}

/** On a failure, what was written is removed again. */
async function writeAll(folder: string, files: Record<string, string>): Promise<void> {
  const created = await mkdir(folder, { recursive: true })
  try {
    for (const [name, text] of Object.entries(files)) {
      await mkdir(dirname(join(folder, name)), { recursive: true })
      await writeFile(join(folder, name), text, { flag: "wx" })
    }
  } catch (error) {
    const written = created
      ? [created]
      : Object.keys(files).map((name) => join(folder, name.replace(/\/.*/, "")))
    for (const path of written) await rm(path, { recursive: true, force: true })
    throw new Error(`cannot write ${folder}: ${describe(error)}`)
  }
}

async function runInit(
  folder: string,
  from: string | undefined,
  named: Pick<Sdk, "name" | "title" | "validator">,
): Promise<void> {
  await expectEmpty(folder)
  const { validator } = named
  const [imported, contract] =
    from === undefined ? [] : await importDocument(from, { validator, enums: "open" })
  if (contract && !contract.operations.length) throw new Error("the document has no operations")
  const sdk: Sdk = {
    ...named,
    source: from && sourceFrom(folder, from),
    contract: contract ?? starter,
    sample: contract && (contract.operations.find(needsOnlyUrl) ?? contract.operations[0]),
  }
  await writeAll(folder, {
    ...projectFiles(sdk),
    "src/api.ts": imported?.code ?? starterContract(validator),
    "src/index.ts": factoryFile(sdk),
    "test/client.test.js": testFile(sdk),
  })
  printWarnings(imported?.warnings ?? [])
  console.log(visible(`Wrote ${sdk.name} in ${folder}. There, run: npm install && npm test`))
}
