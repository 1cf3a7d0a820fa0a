import { cpSync, readdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import manifest from "../package.json" with { type: "json" }
import { expectToWorkFrom } from "./support/install.ts"
import { folderWith, root, run } from "./support/programs.ts"

it("the packed tarball installs and works in another folder", async () => {
  // A copy without scripts: npm 10 would build again in spite of --ignore-scripts, under the other tests.
  const cwd = folderWith()
  cpSync(join(root, "dist"), join(cwd, "dist"), { recursive: true })
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ ...manifest, scripts: {} }))
  expect((await run("npm", ["pack"], { cwd })).code).toBe(0)
  await expectToWorkFrom(
    join(
      cwd,
      readdirSync(cwd).find((name) => name.endsWith(".tgz")),
    ),
  )
}, 300_000)
