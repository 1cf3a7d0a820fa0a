import { upgradeFromTwoToThree } from "@scalar/openapi-upgrader/2.0-to-3.0"
import type { Document } from "./load.ts"
import { at, children, type Fields, fieldsOf, isTrue, type Node, textOf, wordOf } from "./node.ts"
import { resolve } from "./references.ts"

// Swagger 2.0 is upgraded a piece at a time, and each schema stays where it is, behind a marker. So
// references into other files still work, and a warning points into the document that the user has.

const originals = new WeakMap<object, Node>()

/** The node that a marker in an upgraded piece stands for. Any other node stands for itself. */
export function originalOf(node: Node): Node {
  return originals.get(node.value as object) ?? node
}

function upgrade(piece: Fields): Node {
  return { value: upgradeFromTwoToThree({ swagger: "2.0", ...piece }), file: "" }
}

/** The upgrader copies what it is given, so a marker is a number until it comes back. */
function registerMarkers(value: unknown, marked: Node[]): void {
  if (typeof value !== "object" || value === null) return
  const original = marked[(value as { marker: number }).marker]
  if (original) originals.set(value, original)
  for (const child of Object.values(value)) registerMarkers(child, marked)
}

/** The servers and the security schemes, as OpenAPI 3 has them. */
export function upgradeHead({ root }: Document): Node {
  const { host, basePath, schemes } = fieldsOf(root)
  const definitions = children(at(root, "securityDefinitions")).map((scheme) => [
    scheme.key,
    Object.fromEntries(children(scheme).map(({ key, value }) => [key, textOf(value)])),
  ])
  const plain = [schemes].flat().includes("http") && ![schemes].flat().includes("https")
  return upgrade({
    host: textOf(host),
    basePath: textOf(basePath),
    schemes: [plain ? "http" : "https"],
    securityDefinitions: Object.fromEntries(definitions),
  })
}

const isField = (parameter: Node): boolean => wordOf(fieldsOf(parameter).in) === "formdata"

/** An operation with all its parameters, as OpenAPI 3 has it. */
export function upgradeOperation(document: Document, operation: Node, parameters: Node[]): Node {
  const marked: Node[] = []
  const marker = (node: Node): Fields => ({ marker: marked.push(node) - 1 })
  const mediaTypes = (key: string): string[] | undefined => {
    const listed = fieldsOf(operation)[key] ?? fieldsOf(document.root)[key]
    const types = [listed].flat().flatMap((type) => textOf(type) ?? [])
    return types.length ? types : undefined
  }
  const responses = children(at(operation, "responses")).map((response) => {
    const target = resolve(document, response)
    const isUnknown = target.value === undefined
    const schema = isUnknown ? target : at(target, "schema")
    return [response.key, schema.value || isUnknown ? { schema: marker(schema) } : {}]
  })
  const get = {
    produces: mediaTypes("produces"),
    consumes: mediaTypes("consumes"),
    responses: Object.fromEntries(responses),
    parameters: parameters.map((node) => {
      const { name, in: place, type, required, description, collectionFormat } = fieldsOf(node)
      const hasSchema = at(node, "schema").value !== undefined
      const schema = marker(hasSchema ? at(node, "schema") : node)
      const style = { type: wordOf(type), collectionFormat: textOf(collectionFormat) }
      return {
        name: textOf(name),
        in: isField(node) ? "formData" : wordOf(place),
        required,
        description,
        schema,
        ...style,
        ...marker(node),
      }
    }),
  }
  const upgraded = at(upgrade({ paths: { "/": { get } } }), "paths", "/", "get")
  const form = parameters.filter(isField)
  if (form.length) fieldsOf(upgraded).requestBody = formBody(form, marker, get.consumes)
  registerMarkers(upgraded.value, marked)
  return { ...operation, value: upgraded.value }
}

/** The upgrader keeps only the type of a form field, and loses its items, enum and constraints. */
function formBody(fields: Node[], marker: (node: Node) => Fields, consumes: string[] = []): Fields {
  const nameOf = (field: Node): string => textOf(fieldsOf(field).name) ?? ""
  const isMultipart =
    fields.some((field) => wordOf(fieldsOf(field).type) === "file") ||
    (consumes.some((type) => /multipart/.test(type)) &&
      !consumes.some((type) => /urlencoded/.test(type)))
  const required = fields.filter((field) => isTrue(fieldsOf(field).required)).map(nameOf)
  const properties = Object.fromEntries(fields.map((field) => [nameOf(field), marker(field)]))
  const joined = fields.filter((field) => (fieldsOf(field).collectionFormat ?? "csv") === "csv")
  const encoding = Object.fromEntries(joined.map((field) => [nameOf(field), { explode: false }]))
  const type = isMultipart ? "multipart/form-data" : "application/x-www-form-urlencoded"
  return {
    required: required.length > 0,
    content: { [type]: { schema: { type: "object", properties, required }, encoding } },
  }
}
