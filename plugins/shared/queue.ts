import { maxDelay } from "../../src/core/wait.ts"
import { type ApiRequest, LimitError } from "../../src/index.ts"

/** Hands out places, first in, first out. */
export interface Queue {
  /** Takes a place if one is free and nobody is waiting. */
  tryEnter(): boolean
  /** Waits for a place. One that `returns` has had its turn, and goes before those that have not. */
  enter(request: ApiRequest, returns?: boolean): Promise<void>
  leave(): void
}

/** A node of a circular list, so that a waiter leaves from anywhere at the same cost. */
interface Waiter {
  before: Waiter
  after: Waiter
  resume(): void
}

function emptyLine(): Waiter {
  const end = {} as Waiter
  end.before = end.after = end
  return end
}

/**
 * @param delay Given how many places are taken, the milliseconds until another is free: 0 or less
 * for now, `Infinity` for not until someone leaves.
 */
export function createQueue(delay: (taken: number) => number, maxQueue: number): Queue {
  const returning = emptyLine()
  const arriving = emptyLine()
  let taken = 0
  let waiting = 0
  let timer: ReturnType<typeof setTimeout> | undefined

  function advance(): void {
    clearTimeout(timer)
    while (waiting) {
      const ms = delay(taken)
      if (ms > 0) {
        if (ms < Infinity) timer = setTimeout(advance, Math.min(Math.ceil(ms), maxDelay))
        return
      }
      taken++
      ;(returning.after === returning ? arriving : returning).after.resume()
    }
  }

  function tryEnter(): boolean {
    const free = !waiting && delay(taken) <= 0
    if (free) taken++
    return free
  }

  return {
    tryEnter,
    enter: (request, returns) =>
      new Promise((resolve, reject) => {
        if (tryEnter()) return resolve()
        if (waiting >= maxQueue && !returns) {
          throw new LimitError(request, `${waiting} calls are waiting already; raise "maxQueue"`)
        }
        const end = returns ? returning : arriving
        let stopListening: (() => void) | undefined
        const unlink = (): void => {
          waiter.before.after = waiter.after
          waiter.after.before = waiter.before
          waiting--
          stopListening?.()
        }
        const resume = (): void => {
          unlink()
          resolve()
        }
        const waiter: Waiter = { before: end.before, after: end, resume }
        end.before = waiter.before.after = waiter
        waiting++
        stopListening = request.call.onAbort(request, (error) => {
          unlink()
          reject(error)
          if (!waiting) clearTimeout(timer)
        })
        if (waiting === 1) advance()
      }),
    leave() {
      taken--
      if (waiting) advance()
    },
  }
}
