import type { StandardJSONSchemaV1 } from "@standard-schema/spec"
import type { AnySchema } from "../../../schema/validate.ts"
import { describe } from "../../core/failures.ts"
import { configError } from "../../core/options.ts"
import { type Fields, isRecord } from "../document/node.ts"
import { freeName } from "../free-name.ts"

/** Gives the JSON Schema (2020-12) of what a schema takes or gives. */
// biome-ignore lint/suspicious/noExplicitAny: a validator's own converter takes only its own schemas
export type Converter = (schema: any, side: "input" | "output") => object

/** Turns schemas into JSON Schema, and gathers the definitions that they share. */
export interface Schemas {
  /** @param place Names the schema in an error. */
  convert(schema: AnySchema, direction: "request" | "response", place: string): Fields
  /** What a reference to a gathered definition leads to. Any other schema is itself. */
  follow(schema: Fields): Fields
  components: Fields
}

const prefix = "#/components/schemas/"

/** Without what only says which keys may be absent, and so always differs between the two sides. */
function essentials(schema: object): string {
  const isPresence = (key: string, value: unknown): boolean =>
    key === "default" ||
    (key === "required" && Array.isArray(value)) ||
    (key === "additionalProperties" && value === false)
  return JSON.stringify(schema, (key, value) => (isPresence(key, value) ? undefined : value))
}

/** An imported schema has the name that its document gave it. */
const nameOf = (schema: object): string | undefined => (schema as { "~name"?: string })["~name"]

/** Zod's own notes on each schema, with such a name as its id. Zod then writes it as a definition. */
const metadata = {
  get: (schema: { meta?(): object | undefined }): object | undefined =>
    nameOf(schema) ? { ...schema.meta?.(), id: nameOf(schema) } : schema.meta?.(),
}

/** A converter knows nothing of names, so there only a whole part can have one. */
function underName(name: string | undefined, { $defs, ...root }: Fields): Fields {
  if (!name) return { ...root, $defs }
  return {
    $ref: `#/$defs/${name}`,
    $defs: { ...($defs as Fields), [name]: { ...root, $schema: undefined } },
  }
}

function describeWire(
  schema: AnySchema,
  isRequest: boolean,
  converter: Converter | undefined,
): object {
  const { vendor, jsonSchema } = schema["~standard"] as Partial<StandardJSONSchemaV1.Props>
  if (vendor === "callsheet") return {}
  const target = "draft-2020-12"
  const side = (name: "input" | "output", libraryOptions?: Fields): object => {
    if (jsonSchema)
      return jsonSchema[name]({
        target,
        libraryOptions: vendor === "zod" ? { metadata, ...libraryOptions } : undefined,
      })
    if (converter) return underName(nameOf(schema), converter(schema, name) as Fields)
    throw new Error(`${vendor} schemas have no Standard JSON Schema; give a "converter"`)
  }
  // A date or a file has no JSON Schema, which is no reason to refuse the rest.
  const input = side("input", { unrepresentable: "any" })
  if (!isRequest) return input
  // A request carries a schema's output, but a transform may have no JSON Schema.
  try {
    const output = side("output")
    return essentials(output) === essentials(input) ? input : output
  } catch {
    return input
  }
}

function rewriteReferences(value: unknown, rewrite: (reference: string) => string): unknown {
  return JSON.parse(
    JSON.stringify(value, (key, item) =>
      key === "$ref" && typeof item === "string" ? rewrite(item) : item,
    ),
  )
}

/** Equal for two definitions that are the same, in all that they refer to as well. */
function identityIn(definitions: Map<string, unknown>, start: string): string {
  const reached = new Set([start])
  let identity = ""
  for (const pointer of reached) {
    const text = JSON.stringify(definitions.get(pointer)) ?? ""
    identity += text
    for (const [, next] of text.matchAll(/"\$ref":"(#(?:\/\$defs\/[^/"]*)?)/g))
      reached.add(next as string)
  }
  return identity
}

export function createSchemas(converter: Converter | undefined): Schemas {
  const components: Fields = {}
  /** For each name, all the definitions that came with the one that has it. */
  const owners = new Map<string, string>()

  /** Moves the definitions of a JSON Schema to the components, where references can reach them. */
  function gather({ $schema: _, $defs, ...root }: Fields): Fields {
    const definitions = new Map(
      Object.entries(isRecord($defs) ? $defs : {}).map(([name, value]) => [
        `#/$defs/${name}`,
        value,
      ]),
    )
    if (/"\$ref":"#(?!\/\$defs\/)/.test(JSON.stringify([root, $defs]))) definitions.set("#", root)
    const names = new Map<string, string>()
    for (const pointer of definitions.keys()) {
      const base = pointer.replace(/^#(\/\$defs\/)?/, "").replace(/[^\w.-]/g, "_") || "Schema"
      const identity = identityIn(definitions, pointer)
      const name = freeName(
        base,
        (one) => (owners.get(one) ?? identity) !== identity || one === "__proto__",
      )
      owners.set(name, identity)
      names.set(pointer, name)
    }
    const rewrite = (reference: string): string => {
      const [, pointer = "", rest = ""] = /^(#(?:\/\$defs\/[^/]*)?)(.*)$/.exec(reference) ?? []
      const name =
        names.get(pointer) ?? names.get(decodeURIComponent(pointer).replaceAll("~1", "/"))
      return name ? prefix + name + rest : reference
    }
    for (const [pointer, name] of names)
      components[name] = rewriteReferences(definitions.get(pointer), rewrite)
    return rewriteReferences(names.has("#") ? { $ref: "#" } : root, rewrite) as Fields
  }

  const follow = (schema: Fields): Fields => {
    const target = components[`${schema.$ref}`.slice(prefix.length)]
    return schema.$ref && isRecord(target) ? follow(target) : schema
  }

  return {
    components,
    follow,
    convert(schema, direction, place) {
      try {
        return gather(describeWire(schema, direction === "request", converter) as Fields)
      } catch (cause) {
        return configError(place, describe(cause))
      }
    },
  }
}
