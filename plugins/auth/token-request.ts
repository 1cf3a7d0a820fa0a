import {
  type ActionConfig,
  type ApiRequest,
  createClient,
  type HeadersInput,
  type Init,
  type Plugin,
  type RequestBody,
} from "../../src/index.ts"

/** Options for the token request: fetch's own, with a method, headers and a body. */
export interface TokenInit extends Init {
  /** @default "POST" */
  method?: string
  headers?: HeadersInput
  body?: RequestBody | null
}

/** Asks for a token over the caller's transport, but under neither its signal nor its plugins. */
export async function requestToken(
  caller: ApiRequest,
  tokenUrl: string | URL,
  { method = "POST", headers, body, ...init }: TokenInit,
  authorization: string | undefined,
  reading: Pick<ActionConfig, "data" | "dataSource">,
): Promise<unknown> {
  const url = `${tokenUrl}`
  const route = url.replace(/^[^/]*\/\/[^/]*|[?#].*/g, "")
  const aim: Plugin = {
    name: "token",
    handle: (request, next) => next({ ...request, url, route, method: method.toUpperCase() }),
  }
  const result = await createClient({
    transport: caller.transport,
    timeout: caller.call.settings.timeout,
    headers,
    plugins: [aim],
    endpoints: { "/": { post: { ...reading, bodySource: "raw" } } },
  })["/"].post({ init, body: body ?? undefined, headers: authorization ? { authorization } : {} })
  if (result.ok) return result.data

  const { error } = result
  if (/network|timeout|plugin/.test(error.kind)) throw error
  // Passed on, a 404 from here would look like the API's own, and a body could hold the token.
  const code = error.kind === "http" && (error.body as { error?: unknown } | null)?.error
  const problem =
    error.kind === "http"
      ? `was answered ${error.status}${typeof code === "string" ? ` ${JSON.stringify(code.slice(0, 80))}` : ""}`
      : `failed with a ${error.kind} error${error.kind === "validation" ? ` in ${[error.target, ...(error.issues[0]?.path ?? [])].join(".")}` : ""}`
  throw Object.assign(new Error(`the token request to ${error.url} ${problem}`), {
    status: result.status,
    code: code || undefined,
  })
}
