import { expectOption, isText } from "../../src/core/options.ts"
import type { DataSource, Plugin, Schema } from "../../src/index.ts"
import { basicHeader, type Credentials } from "./basic.ts"
import type { RefreshOnOption } from "./refresh-on.ts"
import {
  alwaysAuthorizing,
  authorizing,
  bearerHeader,
  tokenPlugin,
  withBearer,
} from "./token-plugin.ts"
import { requestToken, type TokenInit } from "./token-request.ts"

type MaybeToken = string | null | undefined

/** Options of `bearerAuth` for a token that you have. */
export interface GivenTokenOptions {
  /** A function is asked once for each call. If it gives nothing, no header is sent. */
  token: string | (() => MaybeToken | Promise<MaybeToken>)
}

/** Options of `bearerAuth` for a token that it fetches. */
export interface FetchedTokenOptions<Data> extends RefreshOnOption {
  /** The whole URL of the token endpoint. */
  tokenUrl: string | URL
  /** Checks the token response. */
  tokenSchema?: Schema<Data, unknown>
  /** @default "json" */
  tokenSource?: DataSource
  /** Picks the token out of the response. By default it is the response itself, or its `access_token` or `token`. */
  mapper?: (data: Data) => string
  /** Asked before each call whether the kept token is still good. By default it is, until a 401. */
  validator?: (data: Data) => boolean | Promise<boolean>
  /** Sent to the token endpoint as HTTP Basic. */
  credentials?: Credentials
  init?: TokenInit
}

type Conventional = { access_token?: unknown; token?: unknown } | null

/**
 * Sends a bearer token. A fetched one is shared by all calls and kept until `validator` refuses it or
 * a 401 comes, and then the call is replayed once.
 *
 * @example
 * ```ts
 * bearerAuth({ token })
 * bearerAuth({ tokenUrl, tokenSchema: Session, mapper: (session) => session.jwt, credentials })
 * ```
 */
// biome-ignore lint/suspicious/noExplicitAny: with no schema, `mapper` says what the response is
export function bearerAuth<Data = any>(
  options: GivenTokenOptions | FetchedTokenOptions<Data>,
): Plugin {
  const name = "bearerAuth"
  if (!("tokenUrl" in options)) {
    const { token } = options
    if (typeof token === "function") {
      return authorizing(name, async (request, next) => next(withBearer(request, await token())))
    }
    expectOption(isText(token), name, "token", "a non-empty string or a function")
    return alwaysAuthorizing(name, bearerHeader(token))
  }

  const { tokenUrl, tokenSchema, tokenSource = "json", mapper, validator, credentials } = options
  expectOption(tokenUrl, name, "tokenUrl", "a URL")
  const authorization = credentials && basicHeader(name, credentials)
  return tokenPlugin(name, options, async (request) => {
    const reading = { data: tokenSchema, dataSource: tokenSource }
    const data = await requestToken(request, tokenUrl, options.init ?? {}, authorization, reading)
    const value = mapper
      ? mapper(data as Data)
      : ((data as Conventional)?.access_token ?? (data as Conventional)?.token ?? data)
    if (!value || typeof value !== "string")
      throw new Error('no token in the response; check "mapper"')
    return { value, isValid: () => validator?.(data as Data) ?? true }
  })
}
