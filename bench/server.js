// The other process: answers a user, or at /rows/N, N bytes of NDJSON.
import { fork } from "node:child_process"
import { once } from "node:events"
import { createServer } from "node:http"
import { Readable } from "node:stream"

export async function startServer(user) {
  const child = fork(new URL(import.meta.url), [JSON.stringify(user)])
  const [port] = await once(child, "message")
  return { baseUrl: `http://127.0.0.1:${port}`, stop: () => child.kill() }
}

function* rows(row, bytes) {
  const chunk = Buffer.from(`${row}\n`.repeat(64))
  for (let sent = 0; sent < bytes; sent += chunk.length) yield chunk
}

if (process.send) {
  const body = process.argv[2]
  const headers = { "content-type": "application/json", "content-length": Buffer.byteLength(body) }
  const server = createServer({ keepAliveTimeout: 600_000 }, ({ url }, response) => {
    if (url.startsWith("/rows/")) Readable.from(rows(body, Number(url.slice(6)))).pipe(response)
    else response.writeHead(200, headers).end(body)
  })
  server.listen(0, "127.0.0.1", () => process.send(server.address().port))
  process.on("disconnect", () => process.exit())
}
