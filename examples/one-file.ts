// A client in one file, typed without a validator.
import { createClient, schema } from "callsheet"
import { baseUrl } from "./api-server.ts"

const client = createClient({
  baseUrl,
  endpoints: { "/users/:id": { get: { data: schema<{ id: number; name: string }>() } } },
})

const result = await client["/users/:id"].get({ params: { id: 1 } })
console.log(result.ok ? result.data.name : result.error.message)
