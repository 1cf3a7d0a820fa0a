import { concurrencyLimit, rateThrottle } from "callsheet/throttle"
import { expect, it } from "vitest"
import { things, transports } from "../support/clients.ts"
import { folderWith } from "../support/programs.ts"
import { freePort, serve } from "../support/server.ts"
import { locate, start } from "./support/services.ts"

it.each(transports)(
  "under nginx's limit_req, a throttled client sees no 429, and one over the limit does, on $name",
  async ({ transport }) => {
    const [upstream, port] = [await serve(), await freePort()]
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (name) => `${name}_temp_path temp;`,
    )
    const folder = folderWith({
      "nginx.conf": `daemon off; master_process off; pid pid; events {}
      http {
        access_log off; ${temporary.join(" ")}
        limit_req_zone $binary_remote_addr zone=api:1m rate=20r/s;
        limit_req_zone $binary_remote_addr zone=strict:1m rate=1r/m;
        limit_req_status 429;
        server {
          listen 127.0.0.1:${port};
          location /strict { limit_req zone=strict burst=10 nodelay; proxy_pass ${upstream.url}; }
          location / { limit_req zone=api burst=10 nodelay; proxy_pass ${upstream.url}; }
        }
      }`,
    })
    const { url } = await start(
      locate("nginx", "nginx-light"),
      ["-p", folder, "-c", "nginx.conf", "-e", "stderr"],
      port,
    )
    async function statuses(plugins, baseUrl = url) {
      const { get } = things({ baseUrl, transport, plugins })
      return new Set(
        (await Promise.all(Array.from({ length: 60 }, () => get()))).map(({ status }) => status),
      )
    }
    // With no more in flight than the burst, requests cannot bunch up while nginx waits for a core.
    expect(await statuses([rateThrottle("4/250ms"), concurrencyLimit(4)])).toEqual(new Set([200]))
    expect(await statuses([], `${url}/strict`)).toContain(429)
  },
)
