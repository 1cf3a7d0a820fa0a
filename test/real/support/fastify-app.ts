import { createRequire } from "node:module"
import { onTestFinished } from "vitest"
import { object } from "../../support/openapi.ts"
import { runtime } from "./services.ts"

const require = createRequire(runtime(""))
const text = { type: "string" }
const pet = {
  oneOf: [
    object({ kind: { ...text, enum: ["cat"] }, lives: { type: "integer" } }),
    object({ kind: { ...text, enum: ["dog"] }, name: text }),
  ],
  discriminator: { propertyName: "kind" },
  type: "object",
}

/** The same routes as the FastAPI app has. */
export async function startFastify() {
  const app = require("fastify")({ ajv: { customOptions: { discriminator: true } } })
  await app.register(require("@fastify/swagger"), { openapi: {} })
  await app.register(require("@fastify/multipart"), { attachFieldsToBody: true })
  const route = (method, url, schema, handler, options = {}) =>
    app.route({ method, url, schema, handler, ...options })

  const form = {
    consumes: ["application/json", "multipart/form-data"],
    body: object({ note: text, file: { ...text, format: "binary" } }),
  }
  const upload = async ({ body: { note, file } }) => ({
    note: note.value,
    name: file.filename,
    text: `${await file.toBuffer()}`,
  })
  route("POST", "/upload", form, upload, { validatorCompiler: () => () => true })
  const image = { content: { "image/png": { schema: { ...text, format: "binary" } } } }
  route("GET", "/download", { response: { 200: image } }, (_, reply) =>
    reply.type("image/png").send(Buffer.from("\x89PNG", "latin1")),
  )
  route("GET", "/text", { response: { 200: text } }, async () => "hello")
  route("GET", "/undeclared", {}, async () => ({ a: 1 }))
  route(
    "GET",
    "/tenant",
    { headers: object({ "x-tenant": text }), response: { 200: text } },
    async ({ headers }) => headers["x-tenant"],
  )
  route(
    "POST",
    "/pets",
    { body: object({ pet }), response: { 200: object({ pet }) } },
    async ({ body }) => body,
  )
  const missing = {
    params: object({ id: { type: "integer" } }),
    response: { 404: object({ detail: text }) },
  }
  route("GET", "/items/:id", missing, ({ params }, reply) =>
    reply.code(404).send({ detail: `No item ${params.id}` }),
  )
  route("GET", "/openapi.json", { hide: true }, async () => app.swagger())

  onTestFinished(() => app.close())
  return { url: await app.listen({ host: "127.0.0.1", port: 0 }) }
}
