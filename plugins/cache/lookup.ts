import { nextId } from "../../src/core/identity.ts"
import type { ApiRequest } from "../../src/index.ts"
import type { Store } from "../storage/store.ts"
import { type Entry, type Hit, revalidationMs, type Storable, toHit } from "./entry.ts"
import { recordsIn } from "./guarded-store.ts"
import { type Caller, resourceKey, responseKey } from "./keys.ts"

/**
 * What is known of a URL. A store cannot list its keys, so a write deletes this one record, and that
 * invalidates the responses of every caller and every variant.
 */
interface Resource {
  generation: string
  vary: string[]
}

/** One read's use of the store. It must be closed. */
export interface Lookup {
  find(): Promise<Hit | undefined>
  /** Stores a response, or with none, drops the one that was found. */
  replace(storable: Storable | undefined): Promise<void>
  close(): void
}

export interface Entries {
  lookup(request: ApiRequest, caller: Caller): Lookup
  invalidate(request: ApiRequest, url: string): Promise<unknown>
}

export function createEntries(store: Store): Entries {
  const records = recordsIn(store)
  /** The reads in flight, by resource. A write invalidates them, or they would store what it replaced. */
  const reading = new Map<string, { readers: number; invalidated: boolean; generation: string }>()

  function lookup(request: ApiRequest, caller: Caller): Lookup {
    const key = resourceKey(request)
    const group = reading.get(key) ?? { readers: 0, invalidated: false, generation: nextId() }
    reading.set(key, group)
    group.readers++
    let foundAt: string | undefined

    return {
      async find() {
        const { generation, vary } = (await records.get<Resource>(key)) ?? {}
        if (!generation || !Array.isArray(vary)) return undefined
        foundAt = responseKey(request, caller, vary)
        const entry = await records.get<Entry>(foundAt)
        try {
          return entry?.generation === generation ? toHit(entry as Entry, request) : undefined
        } catch {
          return undefined
        }
      },
      async replace(storable) {
        if (!storable) {
          if (foundAt) await records.delete(foundAt)
          return
        }
        const { entry, vary, lifetime } = storable
        const generation = (await records.get<Resource>(key))?.generation ?? group.generation
        if (group.invalidated) return
        await Promise.all([
          records.set(key, { generation, vary }, Math.max(lifetime, revalidationMs)),
          records.set(responseKey(request, caller, vary), { generation, ...entry }, lifetime),
        ])
      },
      close() {
        if (--group.readers === 0 && !group.invalidated) reading.delete(key)
      },
    }
  }

  return {
    lookup,
    invalidate(request, url) {
      const key = resourceKey(request, url)
      const group = reading.get(key)
      if (group) group.invalidated = true
      reading.delete(key)
      return records.delete(key)
    },
  }
}
