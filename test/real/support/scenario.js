// Real calls through the built package, on any runtime. What it returns is compared with one answer.
import { createClient, schema, unwrap } from "callsheet"
import { apiKeyAuth, bearerAuth } from "callsheet/auth"
import { cache } from "callsheet/cache"
import { progress } from "callsheet/progress"
import { retryList } from "callsheet/retry"
import { sse } from "callsheet/stream"
import { rateThrottle } from "callsheet/throttle"
import * as v from "valibot"

export async function scenario(baseUrl, transport) {
  const any = schema()
  const client = createClient({
    baseUrl,
    transport,
    plugins: [bearerAuth({ tokenUrl: `${baseUrl}/token` }), retryList([1]), rateThrottle("100/s")],
    endpoints: {
      "/echo": {
        get: { data: v.object({ authorization: v.string() }) },
        put: { data: v.object({ missing: v.string() }) },
        post: { body: any, bodySource: "FormData", data: any },
        patch: { body: any, data: any },
      },
      "/flaky": { get: {} },
      "/cached": { get: { data: any, plugins: [cache()] } },
      "/away": { get: { data: any } },
      "/events": { post: { data: sse(v.number()) } },
      "/stall": { get: {} },
    },
  })

  const events = []
  for await (const { data } of await unwrap(client.events.post()))
    if (events.push(data) === 2) break
  const controller = new AbortController()
  setTimeout(() => controller.abort(), 50)
  const abort = (await client.stall.get({ signal: controller.signal })).error.kind
  let uploaded = 0
  const meter = progress({
    onUpload({ loaded }) {
      uploaded = loaded
    },
  })
  const upload = await unwrap(
    client.echo.post({ body: { file: new File(["é"], "a.txt") }, plugins: [meter] }),
  )
  const firstAnswer = await unwrap(client.cached.get())
  const result = {
    auth: (await unwrap(client.echo.get())).authorization,
    validation: (await client.echo.put()).error.kind,
    retry: (await client.flaky.get()).status,
    cached: (await unwrap(client.cached.get())) === firstAnswer,
    upload: upload.text.includes('filename="a.txt"') && upload.text.includes("é") && uploaded > 0,
    events,
    abort,
    timeout: (await client.stall.get({ timeout: 50, skip: ["retry"] })).error.kind,
  }
  // A browser streams uploads only over HTTP/2, and hides redirects.
  if ("document" in globalThis) return result
  const away = async (plugins) => JSON.stringify(await unwrap(client.away.get({ plugins })))
  const key = apiKeyAuth({ apiKey: "secret-key" })
  return {
    ...result,
    streamed: (await unwrap(client.echo.patch({ body: new Blob(["streamed"]).stream() }))).text,
    leaks: /secret/.test((await away([])) + (await away([key]))),
  }
}
