/** An ioredis or a node-redis client. */
export interface RedisClient {
  // biome-ignore lint/suspicious/noExplicitAny: the two libraries have different arguments
  eval(script: string, ...args: any[]): Promise<unknown>
}

/** The `1` is the version of the format: a sorted set of send ids, scored by time in milliseconds. */
export const keyPrefix = "callsheet:rate:1:"

const prelude = `
local id, window = ARGV[1], tonumber(ARGV[2])
local time = redis.call("TIME")
local now = time[1] * 1000 + time[2] / 1000
local function stamp()
  redis.call("ZADD", KEYS[1], string.format("%.3f", now), id)
  redis.call("PEXPIRE", KEYS[1], math.ceil(window) + 1)
end
`

/** Takes a place in the window and answers 0, or answers the milliseconds until one is free. */
export const reserveScript: string = `${prelude}
redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", string.format("%.3f", now - window))
local excess = redis.call("ZCARD", KEYS[1]) - tonumber(ARGV[3])
if excess < 0 or redis.call("ZSCORE", KEYS[1], id) then
  stamp()
  return 0
end
local blocking = redis.call("ZRANGE", KEYS[1], excess, excess, "WITHSCORES")
return math.max(1, math.ceil(blocking[2] + window - now))
`

/** Moves a place to now, when its request has left. */
export const sentScript: string = `${prelude}stamp()`

/** Gives a place back. */
export const unusedScript = `redis.call("ZREM", KEYS[1], ARGV[1])`

export async function runScript(
  client: RedisClient,
  script: string,
  key: string,
  args: string[],
): Promise<unknown> {
  const isIoredis = "defineCommand" in client
  return isIoredis
    ? client.eval(script, 1, key, ...args)
    : client.eval(script, { keys: [key], arguments: args })
}
