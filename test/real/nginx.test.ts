import { rateThrottle } from "callsheet/throttle"
import { expect, it } from "vitest"
import { things, transports } from "../support/clients.ts"
import { folderWith } from "../support/programs.ts"
import { freePort, serve } from "../support/server.ts"
import { locate, start } from "./support/services.ts"

it.each(transports)(
  "under nginx's limit_req, only an unthrottled client sees a 429 on $name",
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
        limit_req_status 429;
        server {
          listen 127.0.0.1:${port};
          location / { limit_req zone=api burst=10 nodelay; proxy_pass ${upstream.url}; }
        }
      }`,
    })
    const { url } = await start(
      locate("nginx", "nginx-light"),
      ["-p", folder, "-c", "nginx.conf", "-e", "stderr"],
      port,
    )
    async function statuses(plugins) {
      const { get } = things({ baseUrl: url, transport, plugins })
      return new Set(
        (await Promise.all(Array.from({ length: 60 }, () => get()))).map(({ status }) => status),
      )
    }
    expect(await statuses([rateThrottle("4/250ms")])).toEqual(new Set([200]))
    expect(await statuses([])).toContain(429)
  },
)
