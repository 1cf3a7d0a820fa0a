import { describe, expect, it } from "vitest"
import { delayOf, initialState, nextState } from "../../plugins/throttle/auto/controller.ts"

const idle = { inFlight: 0, unacknowledged: 0 }
const busy = (inFlight, unacknowledged = 0) => ({ inFlight, unacknowledged })

/** A controller, and the clock. Each event returns it, so that a test reads as a story. */
function controller() {
  const it = {
    state: initialState,
    now: 0,
    apply(event, times = 1) {
      for (let count = 0; count < times; count++) it.state = nextState(it.state, event, it.now)
      return it
    },
    accept: (times = 1, load = idle) => it.apply({ type: "accepted", load }, times),
    fail: (times = 1) => it.apply({ type: "failed", load: idle }, times),
    reject: (wait, load = idle, deadline = Infinity) =>
      it.apply({ type: "rejected", load, wait, deadline }),
    pass(ms) {
      it.now += ms
      return it
    },
    /** Waits out any pause, and sends the probe. */
    probe: () => it.pass(Math.max(0, it.delay())).apply({ type: "sent" }),
    /** A whole epoch, which ends with `served` in flight. */
    epoch(accepted, wait, served = 0) {
      it.probe().accept(accepted).reject(wait, busy(served))
      return it.state.phase === "open" ? it.reject(wait, busy(served)) : it
    },
    delay: (load = idle) => delayOf(it.state, load, it.now),
  }
  return it
}

describe("the window", () => {
  it("is 13 after the first answer, and 2 after a first silence", () => {
    const windows = [idle, busy(1)].map((load) => controller().accept(1, load).state.window)
    expect(windows).toEqual([13, 2])
  })

  it("grows only while half of it is in use", () => {
    const windows = [idle, busy(20, 20)].map(
      (load) => controller().accept().accept(100, load).state.window,
    )
    expect(windows).toEqual([13, 42])
  })

  it("narrows towards the threshold, and grows slowly past it", () => {
    const it = controller().epoch(100, 60_000).probe()
    const windows = [20, 70, 10, 10, 90].map((count) =>
      Math.floor(it.accept(count, busy(99, 99)).state.window),
    )
    expect(windows).toEqual([21, 3, 1, 2, 77])
  })

  it("counts the answers that come during a back-off", () => {
    expect(controller().epoch(30, 1000).accept(5).probe().state.learnt.threshold).toBe(35)
  })

  it("stays wider after a short stated wait, and opens at once when two epochs agree", () => {
    const after = (it, count) => Math.floor(it.probe().accept(count, busy(99, 99)).state.window)
    expect(after(controller().epoch(100, 1000), 99)).toBe(7)
    expect(after(controller().epoch(100, 1000).epoch(100, 1000), 1)).toBe(99)
    expect(after(controller().epoch(100, 9000).epoch(100, 9000), 1)).toBe(2)
  })
})

describe("a rejection that states no wait", () => {
  it("pauses only if it is the second in a row", () => {
    const it = controller().accept(50).reject().accept().reject()
    expect([it.state.phase, it.reject().state.phase]).toEqual(["open", "backOff"])
  })

  it("pauses at once under a tight limit, or as a probe", () => {
    expect(controller().epoch(5).probe().accept(5).reject().state.phase).toBe("backOff")
    expect(controller().epoch(50, 1000).probe().reject().state.phase).toBe("backOff")
  })
})

describe("a back-off", () => {
  it("goes on for as long again after each rejected probe, up to 10 s", () => {
    const it = controller().epoch(50)
    const waits = Array.from({ length: 9 }, () => it.probe().reject().delay())
    expect(waits).toEqual([100, 200, 400, 800, 1600, 3200, 6400, 10_000, 10_000])
  })

  it("ends at the deadline, for one last probe", () => {
    expect(controller().reject(undefined, idle, 300).delay()).toBe(300)
  })

  it("lasts until the latest stated wait", () => {
    expect(controller().epoch(50, 1000).reject(5000).reject(2000).delay()).toBe(5000)
  })

  it("doubles while that lets more through, and shrinks once it does not", () => {
    const it = controller().reject()
    const waits = [1, 2, 4, 4, 4].map((count) => it.epoch(count).delay())
    expect(waits).toEqual([750, 1500, 3000, 1800, 1080])
  })

  it("doubles from a stated wait", () => {
    expect(controller().epoch(1, 1000).epoch(2, 1000).delay()).toBe(2000)
  })

  it("doubles to 6 s at most, and is dropped once a stated wait lets many through", () => {
    const it = controller()
    expect([1, 2, 3, 4, 30].map((count) => it.epoch(count, 1000).delay())).toEqual([
      1000, 2000, 4000, 6000, 1000,
    ])
  })

  it("shrinks after two epochs of many", () => {
    const it = controller().reject()
    expect([10, 30, 40].map((count) => it.epoch(count).delay())).toEqual([750, 750, 450])
  })
})

describe("a cap on concurrency", () => {
  const capAfter = (it, served) => it.probe().accept().delay(busy(served))

  it("needs two rejections with about as many in flight", () => {
    expect([1, 10].map((served) => capAfter(controller().epoch(30, 1000, served), served))).toEqual(
      [0, 0],
    )
    const caps = [10, 4, 20].map((served) =>
      capAfter(controller().epoch(30, undefined, 10).epoch(90, undefined, served), served),
    )
    expect(caps).toEqual([900, 0, 0])
  })

  it("holds longer where its test costs a stated wait, and twice as long after each test", () => {
    const it = controller().epoch(30, 1000, 10).epoch(40, 1000, 10)
    expect(capAfter(it, 10)).toBe(7000)
    expect(capAfter(it.epoch(50, 1000, 10), 10)).toBe(7000)
    expect(capAfter(it.pass(8000).epoch(60, 1000, 10), 10)).toBe(15_000)
  })

  it("does not count the rest of a rejected burst as served", () => {
    const it = controller()
      .epoch(30, undefined, 10)
      .epoch(40, undefined, 12)
      .reject(undefined, busy(10))
    expect(capAfter(it, 10)).toBe(900)
  })

  it("refills free places faster than the window would", () => {
    const it = controller().epoch(30, undefined, 20).probe()
    expect(it.delay(busy(1, 1))).toBe(Infinity)
    it.accept().pass(3000)
    expect([it.delay(busy(6, 6)), it.pass(3000).delay(busy(6, 6))]).toEqual([0, Infinity])
  })

  it.each([
    ["answers that pile up", (it) => it.epoch(10, 1000, 50).epoch(11, 1000, 61), 61],
    ["a spent quota", (it) => it.epoch(30, 0, 10).epoch(40, 0, 10), 10],
    ["a count that repeats", (it) => it.epoch(30, 1000, 10).epoch(30, 1000, 10), 10],
    ["a rejected probe", (it) => it.epoch(30, 1000, 10).epoch(40, 1000, 10).probe().reject(), 10],
    [
      "an epoch that was busier before",
      (it) => it.epoch(30, 1000, 4).probe().accept(40, busy(20, 20)).reject(1000, busy(4)),
      4,
    ],
  ])("is not taken from %s", (_, story, served) => {
    expect(capAfter(story(controller()), served)).toBe(0)
  })
})

describe("an outage", () => {
  it("begins with five failures in a row", () => {
    const it = controller().accept().fail(4).accept().fail(4)
    expect([it.state.phase, it.fail().state.phase]).toEqual(["open", "outage"])
  })

  it("is probed ever more rarely for 10 s, and then holds nothing back", () => {
    const it = controller().accept().fail(5)
    const times = []
    while (it.state.phase === "outage") times.push(it.probe().fail().now)
    expect([times.length, times.at(-1), it.state.window]).toEqual([12, 10_000, 13])
  })

  it("does not shorten a stated wait, and gives way to one", () => {
    expect(controller().epoch(30, 60_000).fail(9).delay()).toBe(60_000)
    expect(controller().accept().fail(5).reject(60_000).state.phase).toBe("backOff")
  })

  it("teaches no threshold", () => {
    expect(controller().accept(9).fail(5).probe().state.learnt.threshold).toBe(Infinity)
  })
})

it("what was learnt is forgotten after five minutes, and an open window stays open", () => {
  const { state } = controller().epoch(3).probe().accept().pass(300_001).probe()
  expect(state).toEqual({ ...initialState, phase: "open", window: 13 })
})
