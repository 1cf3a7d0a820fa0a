// The server that the examples talk to: json-server on loopback, and a few routes of its own.
import { once } from "node:events"
import type { AddressInfo } from "node:net"
import jsonServer from "json-server"

const users = ["Ada", "Grace", "Edsger", "Barbara", "Alan"].map((name, index) => ({
  id: index + 1,
  name,
}))
let flakyCalls = 0

export const app = jsonServer.create()
app.get("/flaky", (_, response) => response.status(++flakyCalls % 3 ? 503 : 200).json({ up: true }))
const quota = { used: 0, resetAt: 0 }
app.get("/limited", (_, response) => {
  if (Date.now() >= quota.resetAt) Object.assign(quota, { used: 0, resetAt: Date.now() + 1000 })
  const remaining = 3 - ++quota.used
  response.set("RateLimit", `"tour";r=${Math.max(0, remaining)};t=1`)
  response.sendStatus(remaining < 0 ? 429 : 204)
})
app.get("/headers", (request, response) => response.json(request.headers))
app.post("/upload", (request, response) =>
  request.resume().on("end", () => response.sendStatus(204)),
)
app.get("/export", (_, response) =>
  response.end(users.map((user) => `${JSON.stringify(user)}\n`).join("")),
)
app.post("/chat", (_, response) => {
  response.type("text/event-stream")
  for (const word of ["Hello", "from", "a", "stream"])
    response.write(`data: {"word":"${word}"}\n\n`)
  response.end("data: [DONE]\n\n")
})
app.use("/users", jsonServer.bodyParser)
const router = jsonServer.router({ users: structuredClone(users) })
app.use((request, response, next) =>
  request.path.startsWith("/users") ? router(request, response, next) : next(),
)

const server = app.listen(0, "127.0.0.1")
await once(server, "listening")
// It does not keep an example running once that has finished.
server.unref().on("connection", (socket) => socket.unref())

export const baseUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
