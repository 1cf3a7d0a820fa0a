// One of several processes that share a server's quota. Prints how many of its calls succeeded.
import { createClient } from "../dist/index.js"
import { retry } from "../dist/retry.js"
import { autoThrottle } from "../dist/throttle.js"

const [baseUrl, length] = process.argv.slice(2)
const plugins = [autoThrottle(), retry()]
const { get } = createClient({ baseUrl, plugins, endpoints: { "/": { get: {} } } })["/"]
const results = await Promise.all(Array.from({ length }, () => get()))
console.log(results.filter(({ ok }) => ok).length)
