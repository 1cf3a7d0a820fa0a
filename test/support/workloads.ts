// Workloads against limited servers, on virtual time.
import { retry } from "callsheet/retry"
import { autoThrottle } from "callsheet/throttle"
import { diceFor } from "../simulation/dice.ts"
import { job, many } from "./jobs.ts"
import { statements } from "./limiters.ts"
import { wait } from "./virtual-time.ts"

export const polite = (options) => [retry(), autoThrottle(options)]

/** An answer for `job` from a limiter's `take`. It sends the headers that `states` names. */
export function limitedBy(take, { limit = 0, states = [], takes = () => 0 } = {}) {
  return async () => {
    const state = take()
    const headers = states.map((name) => statements[name](state, limit)).filter(Boolean)
    if (state.passes) await wait(state.takes ?? takes())
    return { status: state.passes ? 200 : 429, headers }
  }
}

/** A client whose requests take 10 to 30 ms to arrive. */
export function distant(plugins, answer, seed = 1) {
  const dice = diceFor("network", seed)
  const travelling = (...given) => wait(dice.between(0, 20)).then(() => answer(...given))
  const made = job(plugins, travelling, { timeout: Infinity })
  return { ...made, refused: () => made.sends.filter(({ status }) => status === 429).length }
}

async function timed(call) {
  const start = performance.now()
  const { ok, error } = await call()
  return { ok, error, ms: performance.now() - start }
}

/** How many calls were lost, and how long nine in ten and the slowest took. */
function summarize(results) {
  const times = results.map(({ ms }) => ms).sort((a, b) => a - b)
  const lost = results.filter(({ ok }) => !ok).length
  return {
    calls: times.length,
    lost,
    p90: times[Math.floor(0.9 * times.length)],
    most: times.at(-1),
  }
}

export const burst = (count, call) => many(count, () => timed(call)).then(summarize)

/** Calls that come at random, in clumps of `clump`, as a web server's do. */
export async function steady(call, { perSecond, seconds, clump = 1, seed = 1 }) {
  const [dice, end, results] = [diceFor("arrivals", seed), performance.now() + seconds * 1000, []]
  while (performance.now() < end) {
    for (let count = 0; count < clump; count++) results.push(timed(call))
    const chance = dice.between(1, 1e6) / 1e6
    await wait(Math.round((-Math.log(chance) * clump * 1000) / perSecond))
  }
  return summarize(await Promise.all(results))
}
