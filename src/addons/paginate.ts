/**
 * Lazy iteration over the pages of an action.
 * @module
 */

import { configError } from "../contract/check-config.ts"
import type { CallArguments } from "../contract/config.ts"
import type { Action } from "../contract/infer.ts"
import type { Plugin } from "../pipeline/plugin.ts"
import { refuse } from "../response/failures.ts"
import type { Result, Success } from "../response/result.ts"
import { nextLink } from "./link-header.ts"
import { toStable } from "./stable.ts"

/** Options of `paginate`. */
export interface PaginateOptions<Args, Data, Item> {
  /** The argument for the page after `result`, or nothing after the last page. */
  next: (result: Success<Data>, args: Args) => Args | null | undefined | false | ""
  /** Picks the items out of a page. Without it, the iteration is over each page's data. */
  items?: (data: Data) => Iterable<Item>
  /** @default Infinity */
  maxPages?: number
}

/** Sends a call to a link, in place of the URL that its parts would give. */
interface FollowLink extends Plugin {
  link: string
}

function followLink(link: string): FollowLink {
  return {
    name: "linkHeader",
    link,
    handle(request, next) {
      const { origin } = new URL(request.url, globalThis.location?.href)
      const target = new URL(link)
      if (target.origin !== origin) {
        refuse(request, "headers", `the next page is on another origin, ${target.origin}`, "link")
      }
      return next({ ...request, url: link })
    },
  }
}

const isFollowLink = (plugin: Plugin): plugin is FollowLink => plugin.name === "linkHeader"

/**
 * A `next` that follows the `rel="next"` link of the Link header. A link to another origin is an error.
 *
 * @example
 * ```ts
 * paginate(client.repos.get, {}, { items: (repos) => repos, next: linkHeader() })
 * ```
 */
export function linkHeader(): <Args>(result: Success<unknown>, args: Args) => Args | undefined {
  return (result, args) => {
    const target = nextLink(result.headers.get("link") ?? "")
    if (target === undefined) return undefined
    const base = new URL(result.raw.url, globalThis.location?.href)
    const others = (args as CallArguments).plugins?.filter((plugin) => !isFollowLink(plugin)) ?? []
    return {
      ...args,
      plugins: [...others, followLink(new URL(target, base).href.replace(/#.*/, ""))],
    }
  }
}

function pageKey({ params, query, headers, body, baseUrl, plugins }: CallArguments): string {
  return (
    plugins?.find(isFollowLink)?.link ??
    JSON.stringify(toStable([params, query, headers, body, baseUrl]))
  )
}

async function* walk(
  action: (args: CallArguments) => Promise<Result<unknown, unknown>>,
  first: CallArguments,
  { next, items, maxPages = Infinity }: PaginateOptions<CallArguments, unknown, unknown>,
): AsyncGenerator<unknown, void> {
  const seen = new Set<string>()
  let args: ReturnType<typeof next> = first
  for (let page = 1; args && page <= maxPages; page++) {
    const key = pageKey(args)
    if (seen.has(key)) return
    seen.add(key)
    const result = await action(args)
    if (!result.ok) throw result.error
    // A link may lead back to the first page, which was not reached by a link.
    seen.add(result.raw.url)
    yield* items ? items(result.data) : [result.data]
    const following = next(result, args)
    args = following && { ...args, ...following }
  }
}

/**
 * Iterates over an action's items or pages, fetching each page only when it is needed. It stops at
 * `maxPages` or at a page that it has asked for before, and throws a failed page's error.
 *
 * @example
 * ```ts
 * const users = paginate(client.users.get, { query: {} }, {
 *   items: (page) => page.users,
 *   next: ({ data }, args) => data.cursor && { ...args, query: { cursor: data.cursor } },
 * })
 * for await (const user of users) console.log(user.name)
 * ```
 */
export function paginate<Args, Data, Item = Data>(
  action: Action<Args, Data, unknown>,
  args: NoInfer<Args> | ({} extends Args ? undefined : never),
  options: PaginateOptions<NoInfer<Args>, NoInfer<Data>, Item>,
): AsyncGenerator<Item, void> {
  if (typeof options?.next !== "function") configError("paginate", '"next" must be a function')
  if (!((options.maxPages ?? 0) >= 0))
    configError("paginate", '"maxPages" must be a number of pages')
  return walk(action as never, args ?? {}, options as never) as AsyncGenerator<Item, void>
}
