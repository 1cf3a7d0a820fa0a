import { isRemote } from "../../openapi/document/read.ts"
import { pascalCase } from "../../openapi/emit/names.ts"
import { block, comment, literal } from "../../openapi/emit/text.ts"
import { freeName } from "../../openapi/free-name.ts"
import type { SecurityScheme } from "../../openapi/model/contract.ts"
import type { Sdk } from "./index.ts"

/** How the factory takes the credentials of one security scheme. */
interface Credential {
  /** Its options, each with its type. The plugin is added if the first is given. */
  options: [name: string, type: string][]
  note: string
  plugin: string
  /** The plugin's argument. */
  argument: string
}

/** @param keyName The option that holds an API key or a cookie. */
function credentialFor(scheme: SecurityScheme, keyName: string): Credential | undefined {
  switch (scheme.kind) {
    case "bearer":
    case "user": {
      const type = "string | (() => string | undefined | Promise<string | undefined>)"
      return {
        options: [["token", type]],
        note: "A bearer token, or a function that gives one.",
        plugin: "bearerAuth",
        argument: "{ token }",
      }
    }
    case "basic":
      return {
        options: [
          ["username", "string"],
          ["password", "string"],
        ],
        note: "For HTTP Basic authentication.",
        plugin: "basicAuth",
        argument: '{ username, password: password ?? "" }',
      }
    case "clientCredentials": {
      const url = literal(scheme.tokenUrl)
      const tokenUrl = isRemote(scheme.tokenUrl) ? url : `new URL(${url}, \`\${baseUrl}/\`)`
      return {
        options: [
          ["clientId", "string"],
          ["clientSecret", "string"],
          ["scope", "string | string[]"],
        ],
        note: "For OAuth 2.0 client credentials.",
        plugin: "clientCredentials",
        argument: `{ tokenUrl: ${tokenUrl}, clientId, clientSecret: clientSecret ?? "", scope }`,
      }
    }
    case "other":
      return undefined
    default: {
      const { kind, field } = scheme
      const [value, name] =
        kind === "cookie" ? [`${literal(`${field}=`)} + ${keyName}`, "Cookie"] : [keyName, field]
      const strategy = kind === "query" ? ', strategy: "query"' : ""
      const argument = `{ apiKey: ${value}, apiKeyName: ${literal(name)}${strategy} }`
      return {
        options: [[keyName, "string"]],
        note: `Sent as ${field} in the ${kind}.`,
        plugin: "apiKeyAuth",
        argument,
      }
    }
  }
}

/** Schemes that take the same options share them. Of several API keys, each is named after its scheme. */
export function credentialsOf({ contract }: Sdk): Credential[] {
  const keys = contract.schemes.filter((scheme) => "field" in scheme)
  const found = new Map<string | undefined, Credential>()
  for (const scheme of contract.schemes) {
    const words = pascalCase(scheme.name).replace(/(Api)?(Key|Auth)$/i, "") || "Api"
    const own =
      keys.length > 1
        ? `${words.replace(/^\p{Lu}+/u, (start) => start.toLowerCase())}Key`
        : "apiKey"
    const credential = credentialFor(
      scheme,
      freeName(own, (name) => found.has(name)),
    )
    const first = credential?.options[0]?.[0]
    if (credential && !found.has(first)) found.set(first, credential)
  }
  return [...found.values()]
}

export const hasBaseUrl = ({ contract }: Sdk): boolean => isRemote(contract.baseUrl ?? "")

export function factoryFile(sdk: Sdk): string {
  const { title } = sdk
  const credentials = credentialsOf(sdk)
  const plugins = [...new Set(credentials.map(({ plugin }) => plugin))].sort()
  const fields = credentials.flatMap(({ options, note }) =>
    options.map(([name, type]) => `${comment({ description: note })}${name}?: ${type} | undefined`),
  )
  if (!hasBaseUrl(sdk)) fields.unshift("/** Where the API is. */\nbaseUrl: string | URL")
  const taken = [
    hasBaseUrl(sdk) ? "baseUrl = api.baseUrl" : "baseUrl",
    ...credentials.flatMap(({ options }) => options.map(([name]) => name)),
    "plugins = []",
  ]
  const auth = credentials.map(
    ({ options, plugin, argument }) =>
      `  if (${options[0]?.[0]}) own.push(${plugin}(${argument}))\n`,
  )
  return `import * as callsheet from "callsheet"
${plugins.length ? `import { ${plugins.join(", ")} } from "callsheet/auth"\n` : ""}import { retry } from "callsheet/retry"
import { autoThrottle } from "callsheet/throttle"
import * as api from "./api.js"

export { ApiError, toPlain, unwrap } from "callsheet"
export * from "./api.js"

/** Options of \`create${title}\`. Plugins are added to its own, and a retry plugin replaces its own. */
export interface ${title}Options extends callsheet.ClientOptions ${block("{", fields, "}", "")}

/** A client for the API, with a property for each path. */
export type ${title}Client = callsheet.Client<typeof api.endpoints>

/** Makes a client that retries where that is safe, and follows the server's rate limits. */
export function create${title}(options: ${title}Options${hasBaseUrl(sdk) ? " = {}" : ""}): ${title}Client {
  const { ${taken.join(", ")}, ...rest } = options
  const own = [retry(), autoThrottle()]
${auth.join("")}  return callsheet.createClient({
    ...rest,
    baseUrl,
    plugins: [...own, ...plugins],
    endpoints: api.endpoints,
  })
}
`
}
