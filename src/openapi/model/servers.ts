import { bareUrl, type Document } from "../document/load.ts"
import { at, children, fieldsOf, type Node, textOf } from "../document/node.ts"
import { isRemote } from "../document/read.ts"
import { resolve } from "../document/references.ts"

/** The URL of the first server of `owner`, with its variables at their defaults. */
export function serverOf({ root }: Document, owner: Node): string | undefined {
  const server = at(owner, "servers", "0")
  const url = textOf(at(server, "url").value)?.replace(
    /\{([^{}]*)\}/g,
    (whole, name) => textOf(at(server, "variables", name, "default").value) ?? whole,
  )
  // A relative URL is relative to where the document is served.
  const resolves = url && !isRemote(url) && isRemote(root.file) && URL.canParse(url, root.file)
  return resolves ? new URL(url, bareUrl(root.file)).href : url || undefined
}

function pluginFor(scheme: Node): string {
  const { type, in: place, name, scheme: kind } = fieldsOf(scheme)
  const quoted = (value: unknown): string => JSON.stringify(textOf(value) ?? "")
  if (type === "apiKey") {
    if (place === "cookie") return `a Cookie header, with ${quoted(name)}`
    return `apiKeyAuth({ apiKey, apiKeyName: ${quoted(name)}${place === "query" ? ', strategy: "query"' : ""} })`
  }
  if (type === "http" && /^basic$/i.test(textOf(kind) ?? ""))
    return "basicAuth({ username, password })"
  if (type === "http" && /^bearer$/i.test(textOf(kind) ?? "")) return "bearerAuth({ token })"
  const tokenUrl = at(scheme, "flows", "clientCredentials", "tokenUrl").value
  if (tokenUrl)
    return `clientCredentials({ tokenUrl: ${quoted(tokenUrl)}, clientId, clientSecret })`
  if (type === "oauth2" || type === "openIdConnect")
    return "refreshAuth({ refresh }), or bearerAuth({ token })"
  return "none is built in"
}

/** For each security scheme, the plugin that fits it. */
export function authHints(document: Document, head: Node): string[] {
  return children(at(head, "components", "securitySchemes")).map(
    (scheme) => `${scheme.key}: ${pluginFor(resolve(document, scheme))}`,
  )
}
