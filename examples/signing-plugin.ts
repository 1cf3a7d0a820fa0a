// A plugin of your own, which signs each attempt just before it is sent.
import { createHmac } from "node:crypto"
import { createClient, type Plugin, schema, unwrap } from "callsheet"
import { baseUrl } from "./api-server.ts"

function signed(secret: string): Plugin {
  return {
    name: "signed",
    stage: "send",
    handle(request, next) {
      const time = `${Date.now()}`
      const body = typeof request.body === "string" ? request.body : ""
      const text = [request.method, request.url, time, body].join("\n")
      const signature = createHmac("sha256", secret).update(text).digest("hex")
      return next({
        ...request,
        headers: { ...request.headers, "x-time": time, "x-signature": signature },
      })
    },
  }
}

const client = createClient({
  baseUrl,
  plugins: [signed("example-secret")],
  endpoints: { "/headers": { get: { data: schema<Record<string, string>>() } } },
})

console.log("The server saw the signature", (await unwrap(client.headers.get()))["x-signature"])
