import { expectOption, isCount } from "../../src/core/options.ts"
import type { ApiRequest, ApiResponse, Plugin, Transport } from "../../src/index.ts"
import { byKey } from "../shared/by-key.ts"
import { createQueue, type Gate, type Queue } from "../shared/queue.ts"

/** Options of every throttle. */
export interface ThrottleOptions {
  /**
   * The most calls that may wait for one key. A further one gets a `LimitError`.
   * @default 100_000
   */
  maxQueue?: number
}

/** Gives each key a limit of its own. By default all requests share one. */
export type KeyOf = (request: ApiRequest) => string

/** The limit for one key: what makes one throttle differ from another. */
export interface Limit<Ticket> extends Gate<Ticket> {
  /** Takes back what `take` gave. With `sent`, the request has left, and `response` is its answer. */
  release(ticket: Ticket, sent: boolean, response?: ApiResponse): void
  /** Whether it is released as the request leaves. Otherwise it is held until the attempt ends. */
  releasesOnSend?: boolean
  /** Whether something has happened since `take` that would make the request wait again. */
  isRevoked?(ticket: Ticket): boolean
  /** Whether it skips the queue, as a call that has been turned away twice does. */
  goesFirst?(ticket: Ticket): boolean
  /** Whether a new limit would do as well. */
  isIdle(): boolean
}

export interface Throttle<Ticket> extends ThrottleOptions {
  name: string
  /** Anything but a function means one limit for all. */
  key?: unknown
  createLimit(): Limit<Ticket>
  ticketFor(request: ApiRequest): Ticket
  /** Waits for a share of a quota that is kept elsewhere. See `Limiter`. */
  reserve?:
    | ((request: ApiRequest, ticket: Ticket, key: string) => Promise<(sent: boolean) => void>)
    | undefined
}

/** One attempt's claim on one throttle. */
interface Claim<Ticket = unknown> {
  throttle: Throttle<Ticket>
  limit: Limit<Ticket>
  queue: Queue<Ticket>
  key: string
  ticket: Ticket
  rank: number
  held: boolean
  settle?: ((sent: boolean) => void) | undefined
}

/** The claims that an attempt holds on the throttles around this one. */
const claimsKey = Symbol()
type Claiming = ApiRequest & { [claimsKey]?: Claim[] }

/** Throttles are ranked by first use, so a narrow one outranks the wide ones around it. */
let ranks = 0

function release(claim: Claim, sent: boolean, response?: ApiResponse): void {
  claim.settle?.(sent)
  claim.settle = undefined
  if (!claim.held) return
  claim.held = false
  try {
    claim.limit.release(claim.ticket, sent, response)
  } finally {
    claim.queue.advance()
  }
}

async function reserve(request: ApiRequest, claim: Claim): Promise<void> {
  claim.settle = await claim.throttle.reserve?.(request, claim.ticket, claim.key)
}

/**
 * Gives up every claim, since holding a wide one while waiting would starve other endpoints. All
 * are then taken in order of rank, so that no two attempts can wait for each other.
 */
async function waitForAll(request: ApiRequest, claims: Claim[], newcomer?: Claim): Promise<void> {
  for (const claim of claims) release(claim, false)
  for (const claim of [...claims].sort((a, b) => b.rank - a.rank)) {
    const { queue, limit, ticket } = claim
    await queue.enter(request, ticket, claim !== newcomer || limit.goesFirst?.(ticket))
    claim.held = true
  }
  for (const claim of claims) if (claim.throttle.reserve) await reserve(request, claim)
}

const isRevoked = ({ held, limit, ticket }: Claim): boolean => held && !!limit.isRevoked?.(ticket)

export function toPlugin<Ticket>(throttle: Throttle<Ticket>): Plugin {
  const { name, key: keyOf, maxQueue = 100_000 } = throttle
  expectOption(isCount(maxQueue, 0), name, "maxQueue", "a whole number")
  const create = (): Pick<Claim<Ticket>, "limit" | "queue"> => {
    const limit = throttle.createLimit()
    return { limit, queue: createQueue(limit, maxQueue) }
  }
  const limits = byKey(create, ({ limit }) => limit.isIdle())
  let rank = 0
  return {
    name,
    stage: "limit",
    async handle(request: Claiming, next) {
      rank ||= ++ranks
      const key = typeof keyOf === "function" ? `${keyOf(request)}` : ""
      const ticket = throttle.ticketFor(request)
      const { limit, queue } = limits.borrow(key)
      const claim = {
        throttle,
        limit,
        queue,
        key,
        ticket,
        rank,
        held: queue.tryEnter(ticket),
      } as Claim
      const claims = [...(request[claimsKey] ?? []), claim]
      let sent = false
      // A window starts when the request leaves, however long the steps after this one take.
      const transport: Transport = (outgoing, onCancel) => {
        sent = true
        try {
          return request.transport(outgoing, onCancel)
        } finally {
          if (limit.releasesOnSend) release(claim, true)
        }
      }
      try {
        if (!claim.held) await waitForAll(request, claims, claim)
        else if (throttle.reserve) await reserve(request, claim)
        while (claims.some(isRevoked)) await waitForAll(request, claims)
        const response = await next(Object.assign({}, request, { transport, [claimsKey]: claims }))
        release(claim, true, response)
        return response
      } finally {
        release(claim, sent)
        limits.giveBack(key)
      }
    },
  }
}
