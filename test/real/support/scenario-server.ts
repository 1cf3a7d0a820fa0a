import { buildSync } from "esbuild"
import { root } from "../../support/programs.ts"
import { reply, serve } from "../../support/server.ts"

export const expectedInBrowser = {
  auth: "Bearer secret-token",
  validation: "validation",
  retry: 200,
  cached: true,
  upload: true,
  events: [1, 2],
  abort: "abort",
  timeout: "timeout",
}
export const expected = { ...expectedInBrowser, streamed: "streamed", leaks: false }

/** One script, for a runtime that cannot load packages. */
export function bundle(contents: string) {
  const stdin = { contents, resolveDir: `${root}/test/real/support` }
  return buildSync({ stdin, bundle: true, format: "esm", write: false }).outputFiles[0].text
}

export const page = (script: string) => `<!doctype html><script type="module">${script}</script>`

/** The API of scenario.js, under /api. Any other path gives `html`. */
export async function scenarioServer(html = "") {
  const other = await serve(({ headers }, response) => reply(response, 200, headers))
  let flaky = 0
  return serve(({ url, headers, text, count }, response) => {
    if (url === "/api/token") reply(response, 200, { access_token: "secret-token" })
    else if (url === "/api/echo")
      reply(response, 200, { authorization: headers.authorization, text })
    else if (url === "/api/flaky") reply(response, flaky++ ? 200 : 503)
    else if (url === "/api/cached") reply(response, 200, count, { "cache-control": "max-age=60" })
    else if (url === "/api/away") reply(response, 302, "", { location: other.url })
    else if (url === "/api/events")
      response
        .writeHead(200, { "content-type": "text/event-stream" })
        .write("data: 1\n\ndata: 2\n\n")
    else if (url !== "/api/stall")
      reply(response, 200, html, { "content-type": "text/html; charset=utf-8" })
  })
}
