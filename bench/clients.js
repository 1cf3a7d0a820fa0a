// One GET with a path parameter, a query and a Zod-checked response, in each library's own way.
import { createFetch, createSchema } from "@better-fetch/fetch"
import { initClient, initContract } from "@ts-rest/core"
import ky from "ky"
import { ofetch } from "ofetch"
import createOpenApiClient from "openapi-fetch"
import wretch from "wretch"
import QueryAddon from "wretch/addons/queryString"
import { z } from "zod"
import { bearerAuth } from "../dist/auth.js"
import { createClient, schema, unwrap } from "../dist/index.js"
import { retryList } from "../dist/retry.js"
import { rateThrottle } from "../dist/throttle.js"

export const user = {
  id: 7,
  name: "Ada Lovelace",
  email: "ada@example.com",
  roles: ["admin", "author"],
}
export const User = z.object({
  id: z.number(),
  name: z.string(),
  email: z.string(),
  roles: z.array(z.string()),
})
const query = { expand: "roles", page: 2 }

export const pathOf = (id) => `/users/${encodeURIComponent(id)}?${new URLSearchParams(query)}`

export const everydayPlugins = () => [
  bearerAuth({ token: "0123456789abcdef" }),
  retryList([500, 1000, 3000]),
  rateThrottle("1000000/s"),
]

/** Default settings, so the timeout is on. */
export function callsheet(options) {
  const endpoints = { "/users/:id": { get: { query: schema(), data: User } } }
  const client = createClient({ ...options, endpoints })
  return async (id) => unwrap(await client["/users/:id"].get({ params: { id }, query }))
}

export function handWritten(baseUrl) {
  return async (id) => {
    const response = await fetch(baseUrl + pathOf(id))
    if (!response.ok) throw new Error(`status ${response.status}`)
    return User.parse(await response.json())
  }
}

export function peers(baseUrl) {
  const route = { method: "GET", path: "/users/:id", responses: { 200: User } }
  const rest = initClient(initContract().router({ route }), { baseUrl, validateResponse: true })
  const better = createFetch({
    baseURL: baseUrl,
    schema: createSchema({ "/users/:id": { output: User } }),
  })
  const open = createOpenApiClient({ baseUrl })
  const wretched = wretch(baseUrl).addon(QueryAddon)
  const o = ofetch.create({ baseURL: baseUrl })
  const k = ky.create({ baseUrl })
  return {
    "ts-rest": async (id) => (await rest.route({ params: { id }, query })).body,
    wretch: async (id) => User.parse(await wretched.url(`/users/${id}`).query(query).get().json()),
    ofetch: async (id) => User.parse(await o(`/users/${id}`, { query })),
    "openapi-fetch": async (id) =>
      User.parse((await open.GET("/users/{id}", { params: { path: { id }, query } })).data),
    "better-fetch": async (id) => (await better("/users/:id", { params: { id }, query })).data,
    ky: async (id) => User.parse(await k.get(`/users/${id}`, { searchParams: query }).json()),
  }
}
