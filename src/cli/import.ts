import { stdout } from "node:process"
import type { ImportWarning } from "../openapi/document/load.ts"
import { banner } from "../openapi/emit/file.ts"
import { visible } from "../openapi/emit/text.ts"
import { fromOpenApi, type ImportOptions } from "../openapi/from-openapi.ts"
import { choice, type importFlags, type Values } from "./flags.ts"
import { existingText, replaceFile, trueLocation } from "./output.ts"

interface ImportCommand extends ImportOptions {
  source: string
  output: string | undefined
  check: boolean | undefined
}

/** The error does not quote it, since it may be a credential. */
function readHeader(text: string): [string, string] {
  const [, name, value] = /^\s*([^\s:]+)\s*:(.*)$/s.exec(text) ?? []
  if (!name || !value?.trim()) throw new Error('--header must be like "Name: value"')
  return [name, value.trim()]
}

export function readImportCommand(
  [source, extra]: string[],
  values: Values<typeof importFlags>,
): () => Promise<void> {
  const { output, include, check, dates, bigint } = values
  if (!source || extra !== undefined) throw new Error("give one document, as a file or a URL")
  const validator = choice("validator", values.validator, ["zod", "valibot", "types"])
  if (check && output === "-") throw new Error("--check needs a file to compare with")
  if (validator === "types" && (dates || bigint))
    throw new Error("--dates and --bigint need --validator zod or valibot")
  const command: ImportCommand = {
    ...{ source, output, check, validator, include, dates, bigint },
    enums: choice("enums", values.enums, ["closed", "open"]),
    overlays: values.overlay,
    headers: values.header?.map(readHeader),
    allowRemote: values["allow-remote"],
    allowOutside: values["allow-outside"],
  }
  return () => runImport(command)
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`

export function printWarnings(warnings: ImportWarning[]): void {
  for (const { pointer, message } of warnings)
    console.error(visible(`warning: ${pointer}: ${message}`))
}

async function runImport(command: ImportCommand): Promise<void> {
  const { source, output = "api.ts", check, overlays = [] } = command
  const { code, warnings, operations, schemas } = await fromOpenApi(source, command)
  printWarnings(warnings)
  if (output === "-") return void stdout.write(code)

  const existing = await existingText(output)
  if (check) {
    if (existing === code) return console.log(`${output} is up to date`)
    const state = existing === undefined ? "does not exist" : "is out of date"
    throw new Error(`${output} ${state}; run the same command without --check`)
  }
  const [target, ...inputs] = await Promise.all(
    [output, source, ...overlays].map((path) => trueLocation(`${path}`)),
  )
  if (inputs.includes(target as string)) {
    throw new Error(`${output} is the document itself, or an overlay; name another file with -o`)
  }
  if (!command.output && existing && !existing.startsWith(banner)) {
    throw new Error(`${output} was not written by this command; to replace it, name it with -o`)
  }
  if (existing !== code) await replaceFile(output, code)
  const counts = [
    counted(operations, "operation"),
    counted(schemas, "schema"),
    counted(warnings.length, "warning"),
  ]
  console.log(`Wrote ${output} for ${command.validator}: ${counts.join(", ")}`)
}
