import { expect, it } from "vitest"
import { checksOf, replay, traces } from "../support/quota-traces.ts"

it.each(Object.entries(traces))("%s", (_, trace) => {
  expect(replay(trace)).toEqual(checksOf(trace))
})
