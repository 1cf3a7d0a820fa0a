import { isControlFlow } from "../../src/core/failures.ts"
import { isRead } from "../../src/core/methods.ts"
import { expectOption } from "../../src/core/options.ts"
import { unlessAborted, waitFor } from "../../src/core/wait.ts"
import type { ApiRequest, Plugin } from "../../src/index.ts"
import { discard } from "../shared/request.ts"
import { memoryStore } from "../storage/memory.ts"
import { expectStore, type Store } from "../storage/store.ts"
import { lineageIn } from "./lineage.ts"
import { refreshOnce } from "./refresh-lock.ts"
import { type RefreshOnOption, readRefreshOn } from "./refresh-on.ts"
import { refreshScope } from "./refresh-scope.ts"
import { authorizing, withBearer } from "./token-plugin.ts"
import { areTokens, readTokens, type Tokens, writeTokens } from "./token-store.ts"

/** Options of `refreshAuth`. */
export interface RefreshAuthOptions extends RefreshOnOption {
  /**
   * Trades the refresh token (`""` if there is none) for new tokens. To refuse, return nothing or
   * throw an error whose `status` is 400, 401 or 403, as `unwrap` does. Any other error keeps the
   * tokens and fails the waiting calls.
   */
  refresh: (refreshToken: string) => Tokens | null | undefined | Promise<Tokens | null | undefined>
  /** Where the tokens are kept. By default, in memory. */
  store?: Store
  /** @default "callsheet:tokens" */
  key?: string
  /** Called once when a refresh is refused, after the tokens are cleared. */
  onExpired?: () => unknown
}

/** The plugin, with the means to sign in and out. */
export interface RefreshAuth extends Plugin {
  /** Signs in. Calls made after this use the new tokens, whether or not it is awaited. */
  set(tokens: Tokens): Promise<void>
  /** Signs out. A refresh that is under way does not sign back in. */
  clear(): Promise<void>
}

/** How long a 401 waits for a refresh that may itself be waiting for that very call. */
const maxNestedWaitMs = 10_000

function isRefusal(thrown: unknown): boolean {
  const error = thrown as { status?: number; response?: { status?: number } } | undefined
  return [400, 401, 403].includes(error?.status ?? error?.response?.status ?? 0)
}

/**
 * Keeps a signed-in user's tokens. On a 401 it refreshes once for all callers, and replays each once.
 *
 * @example
 * ```ts
 * const auth = refreshAuth({
 *   store: webStore(localStorage),
 *   refresh: (token): Promise<Tokens> => unwrap(client.refresh.post({ body: { token } })),
 * })
 * await auth.set({ access, refresh })
 * ```
 */
export function refreshAuth(options: RefreshAuthOptions): RefreshAuth {
  const name = "refreshAuth"
  const { refresh, store = memoryStore(), key = "callsheet:tokens", onExpired } = options
  expectOption(typeof refresh === "function", name, "refresh", "a function")
  expectStore(store, name)
  const isRejected = readRefreshOn(name, options)
  const lineage = lineageIn(store, key)
  const scope = refreshScope()
  let signOuts = 0

  // Writes take turns and reads wait for them, so a slow store cannot undo a sign-out.
  let writes: Promise<unknown> = Promise.resolve()
  const inTurn = <T>(task: () => Promise<T>): Promise<T> => {
    const done = writes.then(task)
    writes = done.catch(() => {})
    return done
  }
  const read = (): Promise<Tokens | undefined> => writes.then(() => readTokens(store, key))

  /** Calls `refresh`, and stores the outcome unless the user has signed in or out meanwhile. */
  async function refreshAndStore(
    request: ApiRequest,
    expired: Tokens,
  ): Promise<Tokens | undefined> {
    const answer = await scope
      .run(expired.refresh, () => refresh(expired.refresh ?? ""))
      .catch((thrown) => {
        if (!isRefusal(thrown) || isControlFlow(request, thrown)) throw thrown
      })
    if (answer && !areTokens(answer)) throw new Error('"refresh" must give { access, refresh }')
    const fresh = answer
      ? { access: answer.access, refresh: answer.refresh ?? expired.refresh }
      : undefined
    const current = await inTurn(async () => {
      const stored = await readTokens(store, key)
      if (stored?.access !== expired.access || stored.refresh !== expired.refresh) return stored
      await (fresh ? lineage.extend(expired, fresh) : lineage.forget())
      await writeTokens(store, key, fresh)
      return expired
    })
    if (current !== expired) return current
    // Not awaited: it may well make a call, which would wait for this very refresh.
    if (!fresh) Promise.resolve(onExpired?.()).catch(() => {})
    return fresh
  }

  async function renew(request: ApiRequest, expired: Tokens): Promise<Tokens | undefined> {
    const current = await read()
    if (current?.access !== expired.access) return current
    const run = (tokens: Tokens): Promise<Tokens | undefined> => refreshAndStore(request, tokens)
    return unlessAborted(request, refreshOnce(store, key, current, read, run))
  }

  const plugin = authorizing(name, async (request, next) => {
    const isFromRefresh = scope.contains(request)
    const session = signOuts
    const tokens = await read()
    const response = await next(withBearer(request, tokens?.access))
    if (!tokens || isFromRefresh || !(await isRejected(response)) || session !== signOuts)
      return response

    const renewal = renew(request, tokens)
    const fresh = await (isFromRefresh === undefined
      ? waitFor(() => renewal, { ms: maxNestedWaitMs })
      : renewal)
    // After a sign-out, any tokens are another user's. After a sign-in they may be.
    if (!fresh || !request.replayable || session !== signOuts) return response
    const mayReplay = isRead(request.method) || (await lineage.leadsTo(tokens, fresh))
    if (!mayReplay) return response
    discard(response)
    return next(withBearer(request, fresh.access))
  })

  return {
    ...plugin,
    set(tokens) {
      expectOption(areTokens(tokens), name, "tokens", "{ access, refresh } with strings")
      return inTurn(() => writeTokens(store, key, tokens))
    },
    clear() {
      signOuts++
      return inTurn(() => writeTokens(store, key, undefined).then(lineage.forget))
    },
  }
}
