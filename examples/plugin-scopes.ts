// Plugins on the client, on an endpoint and on one action.
import { createClient } from "callsheet"
import { bearerAuth } from "callsheet/auth"
import { logger } from "callsheet/logger"
import { retryList } from "callsheet/retry"
import { fixedThrottle } from "callsheet/throttle"
import { baseUrl } from "./api-server.ts"

const client = createClient({
  baseUrl,
  plugins: [bearerAuth({ token: "example-token" }), logger({ origin: false })],
  endpoints: {
    "/flaky": {
      plugins: [fixedThrottle(100)],
      // Each retry still passes through the endpoint's throttle and the client's logger.
      get: { plugins: [retryList([0, 0])] },
    },
  },
})

console.log((await client.flaky.get()).status)
