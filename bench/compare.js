// What each client does in the same few situations, against real servers. With --check it fails
// unless the README has exactly this table.
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { createServer } from "node:http"
import { createFetch } from "@better-fetch/fetch"
import { initClient, initContract } from "@ts-rest/core"
import ky from "ky"
import createOpenApiClient from "openapi-fetch"
import { z } from "zod"
import { createClient, schema, unwrap } from "../dist/index.js"
import { autoThrottle } from "../dist/throttle.js"
import { markdown } from "./report.js"

const Data = z.object({ id: z.number() })

/** Each gives a function that POSTs to /things/:id, checks the response as well as it can, and throws on a failure. */
const clients = {
  callsheet(baseUrl) {
    const endpoints = { "/things/:id": { post: { body: schema(), data: Data } } }
    const client = createClient({ baseUrl, plugins: [autoThrottle()], endpoints })
    return ({ id, ...rest }) => unwrap(client["/things/:id"].post({ params: { id }, ...rest }))
  },
  ky:
    (baseUrl) =>
    ({ id, body, headers }) =>
      ky.post(`/things/${encodeURIComponent(id)}`, { baseUrl, json: body, headers }).json(Data),
  "openapi-fetch":
    (baseUrl) =>
    async ({ id, ...rest }) => {
      const { response } = await createOpenApiClient({ baseUrl }).POST("/things/{id}", {
        params: { path: { id } },
        ...rest,
      })
      if (!response.ok) throw new Error("failed")
    },
  "ts-rest"(baseUrl) {
    const route = { method: "POST", path: "/things/:id", body: z.any(), responses: { 200: Data } }
    const client = initClient(initContract().router({ route }), {
      baseUrl,
      validateResponse: true,
      throwOnUnknownStatus: true,
    })
    return ({ id, ...rest }) => client.route({ params: { id }, ...rest })
  },
  "better-fetch":
    (baseURL) =>
    ({ id, ...rest }) =>
      createFetch({ baseURL, throw: true })("/things/:id", {
        method: "POST",
        params: { id },
        output: Data,
        ...rest,
      }),
}

const servers = []
async function serve(answer = () => [200]) {
  const requests = []
  const server = createServer(async (request, response) => {
    requests.push({
      url: request.url,
      headers: request.headers,
      body: (await request.toArray()).join(""),
    })
    const [status, headers, data = { id: 1 }] = answer(requests.length)
    response
      .writeHead(status, { "content-type": "application/json", ...headers })
      .end(JSON.stringify(data))
  })
  servers.push(server)
  await once(server.listen(0, "127.0.0.1"), "listening")
  return { url: `http://127.0.0.1:${server.address().port}`, requests }
}

const succeeds = (call, args) =>
  call({ id: "1", body: {}, ...args }).then(
    () => true,
    () => false,
  )

const situations = {
  async "Checks a response against its schema"(create) {
    const { url } = await serve(() => [200, {}, { id: "1" }])
    return !(await succeeds(create(url)))
  },
  async "Holds a burst to the limit that the server states"(create) {
    let [used, resetAt] = [0, 0]
    const { url } = await serve((count) => {
      // The first window lasts until it is spent, however slow the machine is.
      if (count === 3) resetAt = Date.now() + 1000
      if (count > 3 && used >= 3 && Date.now() >= resetAt) used = 0
      return [++used > 3 ? 429 : 200, { ratelimit: `"all";r=${Math.max(0, 3 - used)};t=1` }]
    })
    const call = create(url)
    return (await Promise.all([1, 2, 3, 4, 5, 6].map(() => succeeds(call)))).every(Boolean)
  },
  async "Refuses a `Set` in a JSON body, where others send `{}`"(create) {
    const { url, requests } = await serve()
    await succeeds(create(url), { body: { tags: new Set(["a"]) } })
    return !requests.some(({ body }) => body === '{"tags":{}}')
  },
  async "Refuses `..` as a path parameter"(create) {
    const { url, requests } = await serve()
    await succeeds(create(url), { id: ".." })
    return requests.every((request) => request.url.startsWith("/things/"))
  },
  async "Keeps an API key from following a redirect to another origin"(create) {
    const other = await serve()
    const { url } = await serve(() => [303, { location: other.url }])
    await succeeds(create(url), { headers: { "x-api-key": "secret" } })
    return !other.requests.some(({ headers }) => headers["x-api-key"])
  },
}

const rows = []
for (const [name, create] of Object.entries(clients)) {
  if (!(await succeeds(create((await serve()).url))))
    throw new Error(`${name} fails an ordinary call`)
}
for (const [situation, holds] of Object.entries(situations)) {
  const row = [situation]
  for (const create of Object.values(clients)) row.push((await holds(create)) ? "yes" : "no")
  rows.push(row)
}
for (const server of servers) server.close().closeAllConnections()

const text = markdown(["On Node", ...Object.keys(clients)], rows)
console.log(`\n## What each client does\n\n${text}`)
const readme = readFileSync(new URL("../README.md", import.meta.url), "utf8")
if (process.argv.includes("--check") && !readme.includes(text))
  throw new Error("the README's table is out of date")
