import { expect, it } from "vitest"
import { quotaRules } from "../../plugins/redis/quota-script.ts"
import { diceFor } from "../simulation/dice.ts"
import { checksOf, replay, traces } from "../support/quota-traces.ts"
import { connect, durableRedis } from "./support/redis.ts"

// The quota goes through JSON between steps, as it does between scripts.
const replayScript = `${quotaRules}
local quota, answers = nil, {}
for tick, step in ipairs(cjson.decode(ARGV[1])) do
  local time, event, details = step[1], step[2], step[3]
  if event == "report" then
    details.tick = tick
    quota = afterReport(quota, details, details.sentTick or tick, time)
  elseif event == "send" then afterSend(quota, details.pending, time)
  elseif event == "silence" then afterSilence(quota)
  else answers[#answers + 1] = math.max(opensAt(quota, details.pending), -1) end
  quota = cjson.decode(cjson.encode(quota))
end
return answers`

function randomTrace(seed) {
  const { between, oneOf, chance } = diceFor("trace", seed)
  let time = 10
  const report = (tick) => ({
    remaining: between(0, 3),
    resetAt: time + between(0, 2000),
    route: oneOf("a", "b"),
    sentTick: between(tick - 6, tick),
    interval: oneOf(0, 3, 200),
    isSlow: chance(0.3),
    paceFrom: oneOf(undefined, time + between(0, 900)),
  })
  return Array.from({ length: 60 }, (_, index) => {
    time += oneOf(0, 4, 300)
    const event = index ? oneOf("report", "send", "send", "silence", "opens", "opens") : "report"
    return [time, event, event === "report" ? report(index) : { pending: between(0, 3) }]
  })
}

it("Redis's rules for a quota give what the table says, and what the process's own rules give", async () => {
  const redis = await connect("ioredis", (await durableRedis()).port)
  const inRedis = (trace) => redis.eval(replayScript, 0, JSON.stringify(trace))
  for (const [name, trace] of Object.entries(traces)) {
    expect(await inRedis(trace), name).toEqual(checksOf(trace))
  }
  for (let seed = 0; seed < 300; seed++) {
    expect(await inRedis(randomTrace(seed)), `seed ${seed}`).toEqual(replay(randomTrace(seed)))
  }
})
