// What the samples in the docs may use without declaring it.
import { createClient, defineEndpoints } from "callsheet"
import { z as zod } from "zod"

const user = zod.object({ id: zod.number(), name: zod.string() })
const page = zod.object({ users: zod.array(user), cursor: zod.string().optional() })
const tree = defineEndpoints({
  "/users": {
    get: { query: zod.object({ cursor: zod.string().optional() }), data: page },
    post: { body: user.omit({ id: true }), data: user },
    "/:id": { get: { data: user, errors: { 404: zod.object({ message: zod.string() }) } } },
  },
})
const made = createClient({ endpoints: tree })

declare global {
  const User: typeof user
  const endpoints: typeof tree
  const client: typeof made
  const z: typeof zod
  const token: string
  const secret: string
}
