import { createHash } from "node:crypto"

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

/** Runs every contender once a round, and gives each one's median. */
export async function interleave(contenders, rounds, measure) {
  const names = Object.keys(contenders)
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  // Round -1 warms up. The order is shuffled, since each pays for some garbage of the one before.
  for (let round = -1; round < rounds; round++) {
    const rank = (name) => createHash("sha256").update(`${round} ${name}`).digest().readUInt32BE()
    for (const name of names.toSorted((a, b) => rank(a) - rank(b))) {
      const sample = await measure(contenders[name])
      if (round >= 0) samples[name].push(sample)
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(samples[name])]))
}

export const figure = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits })

/** Prints a Markdown table. */
export function table(title, head, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`
  console.log(
    [`\n## ${title}\n`, line(head), line(head.map(() => "---")), ...rows.map(line)].join("\n"),
  )
}

export function heapAfterGc() {
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return (heapUsed + arrayBuffers) / 2 ** 20
}
