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

function marker(node: Node, fields: Fields = {}): Fields {
  originals.set(fields, node)
  return fields
}

function upgradeScheme(scheme: Node): Fields {
  const { type, flow, tokenUrl } = fieldsOf(scheme)
  if (type === "basic") return { type: "http", scheme: "basic" }
  return flow === "application"
    ? { type, flows: { clientCredentials: { tokenUrl } } }
    : fieldsOf(scheme)
}

/** The servers and the security schemes, as OpenAPI 3 has them. */
export function upgradeHead({ root }: Document): Node {
  const [host, basePath = ""] = ["host", "basePath"].map((key) => textOf(at(root, key).value))
  // Without `schemes`, the API is served as the document was.
  const schemes = [fieldsOf(root).schemes ?? root.file.replace(/:.*/s, "")].flat()
  const scheme = schemes.includes("http") && !schemes.includes("https") ? "http" : "https"
  const definitions = children(at(root, "securityDefinitions"))
  const securitySchemes = Object.fromEntries(
    definitions.map((one) => [one.key, upgradeScheme(one)]),
  )
  const servers = [{ url: host ? `${scheme}://${host}${basePath}` : basePath }]
  return { value: { servers, components: { securitySchemes } }, file: "" }
}

const queryStyles = new Map([
  ["csv", { style: "form", explode: false }],
  ["ssv", { style: "spaceDelimited", explode: false }],
  ["pipes", { style: "pipeDelimited", explode: false }],
  ["multi", { style: "form", explode: true }],
])

const placeOf = (parameter: Node): string | undefined => wordOf(fieldsOf(parameter).in)

const schemaOf = (parameter: Node): Fields =>
  marker(at(parameter, "schema").value === undefined ? parameter : at(parameter, "schema"))

function upgradeParameter(document: Document, node: Node): Fields {
  const { name, type, required, description, collectionFormat } = fieldsOf(node)
  const format = wordOf(type) === "array" ? (textOf(collectionFormat) ?? "csv") : undefined
  const style = placeOf(node) === "query" ? queryStyles.get(format ?? "") : undefined
  if (format && format !== "csv" && !style) {
    document.warn(
      at(node, "collectionFormat"),
      "the client cannot write this format here, so it uses its default",
    )
  }
  return marker(node, {
    name,
    in: placeOf(node),
    required,
    description,
    schema: schemaOf(node),
    ...style,
  })
}

const contentOf = (types: string[], schema: Fields): Fields =>
  Object.fromEntries(
    (types.length ? types : ["application/json"]).map((type) => [type, { schema }]),
  )

function formBody(fields: Node[], consumes: string[]): Fields {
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

/** An operation with all its parameters, as OpenAPI 3 has it. */
export function upgradeOperation(document: Document, operation: Node, parameters: Node[]): Node {
  const [consumes = [], produces = []] = ["consumes", "produces"].map((key) => {
    const listed = fieldsOf(operation)[key] ?? fieldsOf(document.root)[key]
    return [listed].flat().flatMap((type) => textOf(type) ?? [])
  })
  const responses = children(at(operation, "responses")).map((response) => {
    const target = resolve(document, response)
    const isUnknown = target.value === undefined
    const schema = isUnknown ? target : at(target, "schema")
    return [
      response.key,
      schema.value || isUnknown ? { content: contentOf(produces, marker(schema)) } : {},
    ]
  })
  const form = parameters.filter((node) => placeOf(node) === "formdata")
  const body = parameters.find((node) => placeOf(node) === "body")
  const others = parameters.filter((node) => !["formdata", "body"].includes(placeOf(node) ?? ""))
  const requestBody = form.length
    ? formBody(form, consumes)
    : body && { required: fieldsOf(body).required, content: contentOf(consumes, schemaOf(body)) }
  const upgraded = others.map((node) => upgradeParameter(document, node))
  return {
    ...operation,
    value: { responses: Object.fromEntries(responses), parameters: upgraded, requestBody },
  }
}
