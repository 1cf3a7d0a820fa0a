// Calls a second on loopback, 32 at a time.
import { deepStrictEqual } from "node:assert"
import { Agent } from "undici"
import { undiciTransport } from "../dist/undici.js"
import { callsheet, handWritten, pathOf, peers, User, user } from "./clients.js"
import { figure, interleave, table } from "./report.js"
import { startServer } from "./server.js"

const { baseUrl, stop } = await startServer(user)
const agent = new Agent()

function bareDispatch(id) {
  return new Promise((resolve, reject) => {
    const chunks = []
    agent.dispatch(
      { origin: baseUrl, path: pathOf(id), method: "GET" },
      {
        onRequestStart() {},
        onResponseStart() {},
        onResponseData: (_, chunk) => chunks.push(chunk),
        onResponseEnd: () => resolve(User.parse(JSON.parse(Buffer.concat(chunks)))),
        onResponseError: (_, error) => reject(error),
      },
    )
  })
}

const others = peers(baseUrl)
const contenders = {
  "bare dispatch": bareDispatch,
  "callsheet on undici": callsheet({ baseUrl, transport: undiciTransport() }),
  "callsheet on fetch": callsheet({ baseUrl }),
  "hand-written fetch": handWritten(baseUrl),
  ...others,
}
for (const call of Object.values(contenders)) deepStrictEqual(await call(7), user)

const medians = await interleave(contenders, 9, async (call) => {
  const start = performance.now()
  let calls = 0
  const worker = async () => {
    while (performance.now() - start < 600) await call(++calls)
  }
  await Promise.all(Array.from({ length: 32 }, worker))
  return calls / ((performance.now() - start) / 1000)
})
stop()

const bestPeer = Math.max(...Object.keys(others).map((name) => medians[name]))
table(
  "Calls a second on loopback, 32 at a time",
  ["Client", "Calls a second", "× best peer", "× bare dispatch"],
  Object.entries(medians).map(([name, rate]) => [
    name,
    figure(rate),
    figure(rate / bestPeer, 2),
    figure(rate / medians["bare dispatch"], 2),
  ]),
)
