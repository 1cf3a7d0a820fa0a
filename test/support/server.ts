import { once } from "node:events"
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http"
import type { AddressInfo, Socket } from "node:net"
import { onTestFinished } from "vitest"

export interface Received {
  method: string
  url: string
  headers: Record<string, string>
  body: Buffer
  text: string
  /** Counted from 1. */
  count: number
}

export type Handler = (
  request: Received,
  response: ServerResponse,
  raw: IncomingMessage,
) => unknown | Promise<unknown>

/** Starts `server` on loopback until the test ends. */
export async function listen(server: Server) {
  const sockets = new Set<Socket>()
  server.on("connection", (socket) => {
    sockets.add(socket)
    socket.on("close", () => sockets.delete(socket))
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, sockets }
}

/** A server that records its requests. By default it answers `{}`. */
export async function serve(handler: Handler = (_, response) => reply(response, 200, {})) {
  const requests: Received[] = []
  const server = createServer({ maxHeaderSize: 2 ** 20 }, async (raw, response) => {
    const chunks = await raw.toArray().catch(() => undefined)
    if (!chunks) return
    const body = Buffer.concat(chunks)
    const { method, url, headers } = raw
    const request = { method, url, headers, body, text: `${body}`, count: requests.length + 1 }
    requests.push(request as Received)
    await handler(request as Received, response, raw)
  })
  return { ...(await listen(server)), requests, last: () => requests.at(-1) as Received }
}

/** Sends text and bytes as they are, and anything else as JSON. */
export function reply(response: ServerResponse, status: number, body?: unknown, headers = {}) {
  const isRaw = body === undefined || typeof body === "string" || body instanceof Uint8Array
  response.writeHead(status, { ...(!isRaw && { "content-type": "application/json" }), ...headers })
  response.end(isRaw ? body : JSON.stringify(body))
}

/** A server that always gives one answer. */
export function answering(status: number, body?: unknown, headers = {}) {
  return serve((_, response) => reply(response, status, body, headers))
}

/** Writes `chunk` until the client leaves, as fast as it reads. Gives the bytes written. */
export async function flood(response: ServerResponse, chunk: string | Uint8Array) {
  let written = 0
  while (!response.destroyed) {
    written += chunk.length
    if (response.write(chunk)) continue
    await new Promise<void>((resolve) => {
      const done = () => {
        response.off("drain", done).off("close", done)
        resolve()
      }
      response.on("drain", done).on("close", done)
    })
  }
  return written
}

/** A loopback port that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address() as AddressInfo
  await once(server.close(), "close")
  return port
}
