import { inspect } from "node:util"
import { type ApiRequest, createClient, type Plugin, schema, type Transport } from "callsheet"
import { undiciTransport } from "callsheet/undici"

/** For `describe.each`: the behaviour suite runs on both. */
export const transports = [
  { name: "fetch", transport: undefined },
  { name: "undici", transport: undiciTransport() },
]

const any = schema<unknown>()
const read = { query: any, data: any }
const write = { ...read, body: any }
const actions = { get: read, head: {}, post: write, put: write, patch: write, delete: write }

/** An endpoint, `/things`, that takes anything by any method. */
export function things(options: object, action: object = {}) {
  const entries = Object.entries(actions).map(([key, base]) => [
    key,
    ("bodySource" in action || "body" in action) && !("body" in base)
      ? base
      : { ...base, ...action },
  ])
  const endpoints = { "/things": Object.fromEntries(entries) as typeof actions }
  return createClient({ ...options, endpoints }).things
}

/** A transport with no socket, for tests of logic under fake time. */
export function inMemory(answer: (request: ApiRequest) => unknown = () => 200): Transport {
  return async (request) => {
    const given = await answer(request)
    const { status = 200, headers = {} } = Object(
      typeof given === "number" ? { status: given } : given,
    )
    const body = new TextEncoder().encode("{}")
    return { status, statusText: "", url: request.url, headers: new Headers(headers), body }
  }
}

/** A plugin that notes its name in `log` as a request passes. */
export function marker(log: string[], name: string, rest: Partial<Plugin> = {}): Plugin {
  return {
    name,
    handle(request, next) {
      log.push(name)
      return next(request)
    },
    ...rest,
  }
}

/** Every way in which a value is commonly printed. */
export function printed(value: unknown) {
  return [JSON.stringify(value), inspect(value, { depth: 20 }), (value as Error)?.stack].join("\n")
}

export async function toArray<T>(items: AsyncIterable<T>) {
  const all: T[] = []
  for await (const item of items) all.push(item)
  return all
}
