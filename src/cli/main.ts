import { stdout } from "node:process"
import { parseArgs } from "node:util"
import { banner } from "../openapi/emit/file.ts"
import { visible } from "../openapi/emit/text.ts"
import { fromOpenApi, type ImportOptions } from "../openapi/from-openapi.ts"
import { existingText, replaceFile, trueLocation } from "./output.ts"

const help = `Usage: callsheet import <file or URL> [options]

Writes a typed contract from an OpenAPI 3.0, 3.1 or Swagger 2.0 document, in JSON or YAML.

  -o, --output <file>    Where to write it, or - for standard output (default: api.ts)
  --validator <name>     zod, valibot or types (default: zod)
  --include <filter>     Keep only the operations with this tag or path prefix; may be repeated
  --check                Write nothing, and fail if the file is out of date
  --allow-remote         Fetch references to URLs
  --allow-outside        Read references to files outside the document's folder
  -h, --help             Show this text

Exits with 0 on success, 1 on a failure or an outdated file, and 2 on wrong usage.`

interface Command extends ImportOptions {
  source: string
  output: string | undefined
  check: boolean | undefined
}

/** Nothing if help is asked for. Throws on wrong usage. */
function readCommand(args: string[]): Command | undefined {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      output: { type: "string", short: "o" },
      validator: { type: "string", default: "zod" },
      include: { type: "string", multiple: true },
      check: { type: "boolean" },
      "allow-remote": { type: "boolean" },
      "allow-outside": { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
  })
  const [name, source, extra] = positionals
  const { output, validator, include, check } = values
  if (values.help || name === "help") return undefined
  if (name !== "import")
    throw new Error(name ? `unknown command "${name}"` : "give a command: import")
  if (!source || extra !== undefined) throw new Error("give one document, as a file or a URL")
  if (validator !== "zod" && validator !== "valibot" && validator !== "types") {
    throw new Error(`--validator must be zod, valibot or types; got "${validator}"`)
  }
  if (check && output === "-") throw new Error("--check needs a file to compare with")
  const permissions = { allowRemote: values["allow-remote"], allowOutside: values["allow-outside"] }
  return { source, output, check, validator, include, ...permissions }
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`

async function run(command: Command): Promise<void> {
  const { source, output = "api.ts", check } = command
  const { code, warnings, operations, schemas } = await fromOpenApi(source, command)
  for (const { pointer, message } of warnings)
    console.error(visible(`warning: ${pointer}: ${message}`))
  if (output === "-") return void stdout.write(code)

  const existing = await existingText(output)
  if (check) {
    if (existing === code) return console.log(`${output} is up to date`)
    const state = existing === undefined ? "does not exist" : "is out of date"
    throw new Error(`${output} ${state}; run the same command without --check`)
  }
  if ((await trueLocation(output)) === (await trueLocation(source))) {
    throw new Error(`${output} is the document itself; name another file with -o`)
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

/** Runs the command, and gives its exit code. */
export async function main(args: string[]): Promise<number> {
  let command: Command | undefined
  try {
    command = readCommand(args)
    if (command) await run(command)
    else console.log(help)
    return 0
  } catch (error) {
    console.error(visible(`callsheet: ${(error as Error).message}`))
    if (!command) console.error('Run "callsheet --help" for usage.')
    return command ? 1 : 2
  }
}
