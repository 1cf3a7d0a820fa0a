import { join } from "node:path"
import { createClient } from "callsheet"
import { fromOpenApi } from "callsheet/openapi"
import { folderWith } from "./programs.ts"

export const json = (schema) => ({ content: { "application/json": { schema } } })
export const object = (properties, rest = {}) => ({
  type: "object",
  properties,
  required: Object.keys(properties),
  ...rest,
})
export const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
export const documentOf = (paths, schemas = {}, openapi = "3.0.3") => ({
  openapi,
  info: { title: "Test", version: "1" },
  paths,
  components: { schemas },
})

/** Imports a document, and loads the file. */
export async function generate(document, options = {}) {
  const result = await fromOpenApi(document, options)
  const folder = folderWith({ "api.ts": result.code })
  const api = await import(join(folder, "api.ts"))
  const clientOf = ({ url }) => createClient({ baseUrl: url, endpoints: api.endpoints })
  return {
    ...result,
    folder,
    api,
    clientOf,
    pointers: result.warnings.map(({ pointer }) => pointer),
  }
}

export const accepts = (schema, value) => !schema["~standard"].validate(value).issues
