import { describe, refuse } from "../core/failures.ts"
import type { ApiRequest } from "../core/records.ts"
import { kindOf } from "../core/values.ts"

// A Node stream that fails with no listener ends the process, and one that nobody reads keeps its
// file open. So a call takes charge of every stream in its body.

interface NodeStream {
  on?(event: "error", listener: () => void): unknown
  destroy?(): unknown
  errored?: unknown

  readableEnded?: boolean
}

const used = new WeakSet<object>()
const ignore = (): void => {}

function streamsIn(body: unknown): (NodeStream & ReadableStream)[] {
  const found = new Set([body])
  const streams: unknown[] = []
  for (const value of found) {
    // A getter or a proxy may throw, which the encoder reports.
    try {
      const kind = kindOf(value)
      if (kind === "stream") streams.push(value)
      const isIterable = kind === "list" || kind === "set" || kind === "map"
      if (!isIterable && kind !== "record") continue
      for (const item of isIterable ? (value as unknown[]) : Object.values(value as object)) {
        if (typeof item === "object") found.add(item)
      }
    } catch {}
  }
  return streams as never
}

/** Keeps the failure of any stream in `body` for whoever reads it. */
export function guardStreams(body: unknown): void {
  for (const stream of streamsIn(body)) stream.on?.("error", ignore)
}

/** Waits for a step that runs before any stream in `body` has a reader. */
export function whileGuarding<T>(body: unknown, step: T): T {
  guardStreams(body)
  return step
}

export function closeStreams(body: unknown): void {
  for (const stream of streamsIn(body)) {
    used.add(stream)
    stream.on?.("error", ignore)
    stream.cancel?.().catch(ignore)
    // Destroying an incoming request would cut the connection on which its answer is to go.
    if (!("socket" in stream)) stream.destroy?.()
  }
}

/** Throws unless `stream` is whole and has not been sent. */
export function claimStream(request: ApiRequest, stream: object): void {
  const { errored, readableEnded } = stream as NodeStream
  if (errored) refuse(request, "body", describe(errored))
  if (used.has(stream) || readableEnded) refuse(request, "body", "a stream can be sent only once")
  used.add(stream)
}
