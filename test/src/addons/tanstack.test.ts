import { MutationObserver, QueryClient } from "@tanstack/query-core"
import { infiniteQueryOptions, mutationOptions, queryOptions } from "callsheet/tanstack"
import { describe, expect, it } from "vitest"
import { things, transports } from "../../support/clients.ts"
import { answering, reply, serve } from "../../support/server.ts"
import { eventually } from "../../support/time.ts"

describe.each(transports)("TanStack Query on $name", ({ transport }) => {
  const api = ({ url }) => things({ baseUrl: url, transport })
  const cached = () =>
    new QueryClient({ defaultOptions: { queries: { staleTime: Infinity, gcTime: Infinity } } })

  it("caches by input and by client, and invalidates by path", async () => {
    const server = await serve(({ count }, response) => reply(response, 200, count))
    const [queries, one, two] = [cached(), api(server), api(server)]
    const get = (endpoint, query) => queries.fetchQuery(queryOptions(endpoint.get, { query }))
    expect([
      await get(one, { a: 1, b: 2n }),
      await get(one, { b: 2n, a: 1 }),
      await get(one, {}),
      await get(two, {}),
    ]).toEqual([1, 1, 2, 3])
    await queries.invalidateQueries({ queryKey: ["/things"] })
    expect(await get(one, {})).toBe(4)
  })

  it("keeps credentials out of the key, and apart", () => {
    const { get } = api({})
    const keyOf = (secret) =>
      JSON.stringify(
        queryOptions(get, { headers: { authorization: secret }, query: { api_key: secret } })
          .queryKey,
      )
    expect(keyOf("secret")).not.toContain("secret")
    expect(keyOf("secret")).not.toBe(keyOf("other"))
  })

  it("cancels the request", async () => {
    let held
    const server = await serve((_, response) => {
      held = response
    })
    const queries = cached()
    queries.prefetchQuery(queryOptions(api(server).get))
    await eventually(() => expect(held).toBeDefined())
    await queries.cancelQueries()
    await eventually(() => expect(held.destroyed).toBe(true))
  })

  it("pages through an infinite query", async () => {
    const server = await serve(({ count, url }, response) =>
      reply(response, 200, { url, cursor: count < 2 && "next" }),
    )
    const options = infiniteQueryOptions(
      api(server).get,
      {},
      { next: ({ data }) => data.cursor && { query: { cursor: data.cursor } } },
    )
    const { pages } = await cached().fetchInfiniteQuery({ ...options, pages: 5 })
    expect(pages.map(({ url }) => url)).toEqual(["/things", "/things?cursor=next"])
  })

  it("mutates with the call's argument, and throws the call's error", async () => {
    const server = await answering(409, {})
    const mutation = new MutationObserver(cached(), mutationOptions(api(server).post))
    await expect(mutation.mutate({ body: [1] })).rejects.toMatchObject({
      kind: "http",
      status: 409,
    })
    expect(server.last().text).toBe("[1]")
  })
})
