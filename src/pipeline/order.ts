import { type Plugin, type Scope, stageOf, stages } from "../core/plugin.ts"

/** The plugins that run under `scopes`, outermost first: by stage, then by scope, then as listed. */
export function orderPlugins(scopes: readonly Scope[]): Plugin[] {
  let active: Plugin[] = []
  for (const { plugins = [], skip = [] } of scopes) {
    active = active.filter(
      (plugin) => !skip.includes(plugin.name) && !skip.includes(stageOf(plugin)),
    )
    for (const plugin of plugins) {
      // An instance is its own slot: listed twice, a throttle would wait for itself.
      active = [
        ...active.filter((other) => (other.slot ?? other) !== (plugin.slot ?? plugin)),
        plugin,
      ]
    }
  }
  return active.sort((a, b) => stages.indexOf(stageOf(a)) - stages.indexOf(stageOf(b)))
}
