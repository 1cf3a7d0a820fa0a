import { expectOption, isCount } from "../../src/core/options.ts"
import type { ApiRequest, Plugin, Transport } from "../../src/index.ts"
import { createQueue, type Queue } from "../shared/queue.ts"

/** Options of every throttle. */
export interface ThrottleOptions {
  /**
   * The most calls that may wait. A further one gets a `LimitError`.
   * @default 100_000
   */
  maxQueue?: number
}

/** What makes one throttle differ from another. */
export interface Rule {
  /** See `createQueue`. */
  delay(taken: number): number
  /** Records a send, which counts against the limit from then on. Without it, an attempt counts until it ends. */
  record?(): void
  /** Waits for a share of a quota that is kept elsewhere. See `Limiter`. */
  reserve?: ((request: ApiRequest) => Promise<(sent: boolean) => void>) | undefined
}

/** One attempt's claim on one throttle. */
interface Claim {
  rule: Rule
  queue: Queue
  rank: number
  held: boolean
  settle?: ((sent: boolean) => void) | undefined
}

/** The claims that an attempt holds on the throttles around this one. */
const claimsKey = Symbol()
type Claiming = ApiRequest & { [claimsKey]?: Claim[] }

/** Throttles are ranked by first use, so a narrow one outranks the wide ones around it. */
let ranks = 0

function release(claim: Claim, sent = false): void {
  if (sent) claim.rule.record?.()
  claim.settle?.(sent)
  claim.settle = undefined
  if (claim.held) {
    claim.held = false
    claim.queue.leave()
  }
}

/**
 * Waits for `own`, having given up the wider claims, which would starve other endpoints meanwhile.
 * All are then taken in order of rank, so that no two attempts can wait for each other.
 */
async function waitForAll(request: ApiRequest, own: Claim, claims: Claim[]): Promise<void> {
  for (const claim of claims) release(claim)
  for (const claim of [...claims].sort((a, b) => b.rank - a.rank)) {
    await claim.queue.enter(request, claim !== own)
    claim.held = true
  }
  for (const claim of claims) {
    if (claim.rule.reserve) claim.settle = await claim.rule.reserve(request)
  }
}

export function throttle(
  name: string,
  rule: Rule,
  { maxQueue = 100_000 }: ThrottleOptions,
): Plugin {
  expectOption(isCount(maxQueue, 0), name, "maxQueue", "a whole number")
  const queue = createQueue(rule.delay, maxQueue)
  let rank = 0
  return {
    name,
    stage: "limit",
    async handle(request: Claiming, next) {
      rank ||= ++ranks
      const claim: Claim = { rule, queue, rank, held: queue.tryEnter() }
      const claims = [...(request[claimsKey] ?? []), claim]
      // The window starts when the request leaves, however long the steps after this one take.
      const transport: Transport = (outgoing, onCancel) => {
        try {
          return request.transport(outgoing, onCancel)
        } finally {
          if (rule.record) release(claim, true)
        }
      }
      try {
        if (!claim.held) await waitForAll(request, claim, claims)
        else if (rule.reserve) claim.settle = await rule.reserve(request)
        const response = await next(Object.assign({}, request, { transport, [claimsKey]: claims }))
        if (claim.held) release(claim, true)
        return response
      } finally {
        release(claim)
      }
    },
  }
}
