import { literal } from "../../openapi/emit/text.ts"
import type { Operation } from "../../openapi/model/contract.ts"
import { propertiesOf, unknown } from "../../openapi/model/shape.ts"
import type { Sdk } from "./index.ts"

export const starter: Sdk["contract"] = {
  baseUrl: "https://api.example.com",
  schemes: [{ name: "bearer", kind: "bearer" }],
}

export function starterContract(validator: Sdk["validator"]): string {
  const [library, infer] = validator === "zod" ? ["z", "z.infer"] : ["v", "v.InferOutput"]
  return `import { defineEndpoints } from "callsheet"
import * as ${library} from "${validator}"

export const baseUrl = "${starter.baseUrl}"

export const User = ${library}.object({ id: ${library}.number(), name: ${library}.string() })
export type User = ${infer}<typeof User>

export const endpoints = defineEndpoints({
  "/users/:id": {
    /** Finds a user. */
    get: { data: User },
  },
})
`
}

/** Whether a call with a `url` and nothing else is valid. */
export function needsOnlyUrl({ body, headers }: Operation): boolean {
  return (
    (!body || !!body.optional) &&
    !propertiesOf(headers?.shape ?? unknown).some(({ required }) => required)
  )
}

function sampleTest({ title, sample }: Sdk): string {
  const [path, method] = [literal(sample?.path ?? "/users/:id"), sample?.method ?? "get"]
  const setUp = (
    reply: string,
  ): string => `  const transport = mockTransport(endpoints, { ${path}: { ${method}: () => (${reply}) } })
  const client = create${title}({ baseUrl: "https://api.example.com", transport })`
  if (!sample) {
    return `test("finds a user", async () => {
${setUp('{ data: { id: 7, name: "Ada" } }')}
  const result = await client[${path}].get({ params: { id: 7 } })
  assert.equal(result.data?.name, "Ada")
  assert.equal(transport.calls[0].url, "https://api.example.com/users/7")
})`
  }
  const [name, kind] = needsOnlyUrl(sample)
    ? ["a 404 is an HTTP error", "http"]
    : ["a call without its required parts is refused", "validation"]
  return `test("${name}", async () => {
${setUp("{ status: 404 }")}
  const result = await client[${path}].${method}({ url: "/missing" })
  assert.equal(result.error?.kind, "${kind}")
})`
}

export function testFile(sdk: Sdk): string {
  return `import assert from "node:assert/strict"
import { test } from "node:test"
import { mockTransport } from "callsheet/mock"
import { create${sdk.title}, endpoints } from "../dist/esm/index.js"

${sampleTest(sdk)}
`
}
