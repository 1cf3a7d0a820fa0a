// The progress of an upload.
import { createClient, unwrap } from "callsheet"
import { progress } from "callsheet/progress"
import { baseUrl } from "./api-server.ts"

const client = createClient({ baseUrl, endpoints: { "/upload": { post: { bodySource: "raw" } } } })

const meter = progress({
  onUpload: ({ loaded, total }) => console.log(`${loaded} of ${total} bytes`),
})
await unwrap(client.upload.post({ body: new Uint8Array(200_000), plugins: [meter] }))
