// One process of a fleet: makes thirty calls, and prints when each request left.
import { createClient, unwrap } from "callsheet"
import { redisLimiter } from "callsheet/redis"
import { rateThrottle } from "callsheet/throttle"
import Redis from "ioredis"
import { createClient as createRedis } from "redis"

const [library, port, baseUrl] = process.argv.slice(2)
const url = `redis://127.0.0.1:${port}`
const redis = library === "ioredis" ? new Redis(url) : await createRedis({ url }).connect()
const sends = []
const client = createClient({
  baseUrl,
  plugins: [
    rateThrottle("20/2s", { limiter: redisLimiter(redis, { timeout: 60_000 }), key: "fleet" }),
  ],
  fetcher(url, init) {
    sends.push(Date.now())
    return fetch(url, init)
  },
  endpoints: { "/": { get: {} } },
})

await fetch(baseUrl)

async function worker() {
  for (let call = 0; call < 10; call++) await unwrap(client["/"].get())
}
await Promise.all([worker(), worker(), worker()])
process.stdout.write(JSON.stringify(sends), () => process.exit())
