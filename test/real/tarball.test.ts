import { readdirSync, statSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { expectToWorkFrom, packed } from "../support/install.ts"

it("the packed tarball installs in at most 3 MB, with no validator, and works in another folder", async () => {
  const modules = join(await expectToWorkFrom(await packed()), "node_modules")
  const files = readdirSync(modules, { recursive: true }).map((name) =>
    statSync(join(modules, name)),
  )
  const bytes = files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0)
  expect(bytes).toBeLessThanOrEqual(3e6)
  expect(readdirSync(modules).filter((name) => /zod|valibot/.test(name))).toEqual([])
}, 300_000)
