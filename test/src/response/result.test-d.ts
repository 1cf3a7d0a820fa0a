import { type } from "arktype"
import {
  type CallError,
  createClient,
  type InferArgs,
  type InferData,
  type InferError,
  type Result,
  schema,
  toPlain,
  unwrap,
} from "callsheet"
import * as v from "valibot"
import { expectTypeOf, it } from "vitest"
import { z } from "zod"

const errors = { 404: z.object({ missing: z.string() }), "5XX": z.object({ trace: z.string() }) }
const client = createClient({
  endpoints: {
    "/zod": { get: { data: z.object({ id: z.number() }).transform(({ id }) => id) } },
    "/valibot": { get: { data: v.object({ id: v.number() }) } },
    "/arktype": { get: { data: type({ id: "number" }) } },
    "/plain": { get: { data: schema<string[], { names: string[] }>((body) => body.names) } },
    "/none": { get: {} },
    "/blob": { get: { dataSource: "blob" } },
    "/exact": { get: { errors: { 404: errors[404] } } },
    "/ranges": { get: { errors } },
  },
})

it("gives each validator's output", async () => {
  expectTypeOf(await client.zod.get()).toEqualTypeOf<Result<number, CallError>>()
  expectTypeOf(await unwrap(client.valibot.get())).toEqualTypeOf<{ id: number }>()
  expectTypeOf(unwrap(await client.arktype.get())).toEqualTypeOf<{ id: number }>()
  expectTypeOf(await unwrap(client.plain.get())).toEqualTypeOf<string[]>()
  expectTypeOf(await unwrap(client.none.get())).toBeNull()
  expectTypeOf(await unwrap(client.blob.get())).toEqualTypeOf<Blob>()
})

it("narrows by ok and by kind", async () => {
  const result = await client.valibot.get()
  // @ts-expect-error data may be null
  result.data.id
  if (result.ok) expectTypeOf(result.headers).toEqualTypeOf<Headers>()
  else if (result.error.kind === "validation") expectTypeOf(result.error.target).toBeString()
  // @ts-expect-error only an HTTP error has a status
  else result.error.status
})

it("narrows an error's data by its status", async () => {
  const exact = await client.exact.get()
  if (!exact.ok && exact.error.kind === "http" && exact.error.status === 404) {
    expectTypeOf(exact.error.data).toEqualTypeOf<{ missing: string } | undefined>()
  }
  const { error } = await client.ranges.get()
  if (error?.kind !== "http") return
  if (error.status === 503) expectTypeOf(error.data).toEqualTypeOf<{ trace: string } | undefined>()
  if (error.status === 418) expectTypeOf(error.data).toBeUndefined()
})

it("gives mapError's return type as the error", async () => {
  const mapped = createClient({
    mapError: (error) => error.message,
    endpoints: { "/a": { get: {} } },
  })
  expectTypeOf((await mapped.a.get()).error).toEqualTypeOf<string | undefined>()
})

it("names the types of an action", () => {
  expectTypeOf<InferData<typeof client.valibot.get>>().toEqualTypeOf<{ id: number }>()
  expectTypeOf<InferError<typeof client.valibot.get>>().toEqualTypeOf<CallError>()
  expectTypeOf<InferArgs<typeof client.zod.get>>().toEqualTypeOf<
    NonNullable<Parameters<typeof client.zod.get>[0]>
  >()
  expectTypeOf<InferData<() => void>>().toBeNever()
})

it("toPlain keeps the types, and narrows as the result does", async () => {
  const success = toPlain(await client.valibot.get())
  if (success.ok) expectTypeOf(success.data).toEqualTypeOf<{ id: number }>()
  const { error } = toPlain(await client.exact.get())
  if (error?.kind === "timeout") expectTypeOf(error.limit).toBeString()
  if (error?.kind !== "http" || error.status !== 404) return
  expectTypeOf(error.data).toEqualTypeOf<{ missing: string } | undefined>()
  // @ts-expect-error the raw body stays on the server
  error.body
})
