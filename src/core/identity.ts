import type { Plugin } from "./plugin.ts"

/**
 * Sets this process's ids apart from another's. It is drawn once, because Next.js fails a
 * prerender that draws a random number.
 */
const processId = /* @__PURE__ */ Math.random().toString(36).slice(2)
let count = 0

/** An id that nothing else has, in this process or another. It is not a secret. */
export function nextId(): string {
  return `${processId}-${++count}`
}

const identities = /* @__PURE__ */ new WeakMap<object, string>()

/** An id for an object or a function, the same for as long as that lives. */
export function identityOf(value: object): string {
  if (!identities.has(value)) identities.set(value, nextId())
  return identities.get(value) as string
}

/** The built-in plugins that never change who a request is from. */
const neutralPlugins = [
  ...["cache", "dedupe", "retry", "retryList", "circuitBreaker", "onUnauthorized", "logger"],
  ...["tracing", "progress", "autoThrottle", "rateThrottle", "fixedThrottle", "concurrencyLimit"],
]

/** Whether a plugin could make a request somebody else's, by signing it for example. */
export function mayIdentify(plugin: Plugin): boolean {
  return !neutralPlugins.includes(plugin.name)
}

const effectKey = /* @__PURE__ */ Symbol.for("callsheet.effect")

/** Marks a plugin whose whole effect is one fixed value. It is in a closure, since it may be a secret. */
export function withEffect(plugin: Plugin, effect: unknown): Plugin {
  return Object.assign(plugin, { [effectKey]: () => effect })
}

/** What a plugin does to a request: equal for two that stand for the same caller. */
export function effectOf(plugin: Plugin): unknown {
  return (plugin as { [effectKey]?: () => unknown })[effectKey]?.() ?? identityOf(plugin)
}
