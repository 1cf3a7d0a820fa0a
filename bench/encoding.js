// What it costs to find out that JSON would lose nothing of a large plain body.
import { createClient, schema, unwrap } from "../dist/index.js"
import { figure, interleave, table } from "./report.js"

const body = Array.from({ length: 20_000 }, (_, id) => ({
  id,
  name: `User ${id}`,
  email: `user${id}@example.com`,
  active: id % 2 === 0,
  roles: ["admin", "author"],
  address: { street: `${id} Main Street`, city: "London", position: [51.5 + id / 1e5, -0.12] },
}))
const response = {
  status: 204,
  statusText: "",
  url: "",
  headers: new Map(),
  body: new Uint8Array(),
}
const { users } = createClient({
  transport: async () => response,
  endpoints: { "/users": { post: { body: schema() } } },
})

const medians = await interleave(
  {
    "`JSON.stringify`": () => JSON.stringify(body),
    "A whole call": () => unwrap(users.post({ body })),
  },
  61,
  async (encode) => {
    const start = performance.now()
    await encode()
    return performance.now() - start
  },
)
const [plain] = Object.values(medians)
table(
  `Encoding ${figure(JSON.stringify(body).length / 1e6, 1)} MB of JSON`,
  ["Step", "ms", "× `JSON.stringify`"],
  Object.entries(medians).map(([name, ms]) => [name, figure(ms, 1), figure(ms / plain, 2)]),
)
