import { cpSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { expect, it } from "vitest"
import { expectToWorkFrom } from "../support/install.ts"
import { folderWith, root, run } from "../support/programs.ts"

it("installs from a local git URL", async () => {
  // A repository of the working tree, so that the test sees changes that are not committed yet.
  const cwd = folderWith({}, tmpdir())
  const { stdout } = await run("git", ["ls-files", "--cached", "--others", "--exclude-standard"])
  for (const file of stdout.trim().split("\n")) cpSync(join(root, file), join(cwd, file))
  for (const command of [
    "init",
    "add .",
    "-c user.name=test -c user.email=test@example.com commit -m test",
  ]) {
    expect((await run("git", command.split(" "), { cwd })).code).toBe(0)
  }
  await expectToWorkFrom(`git+file://${cwd}`)
}, 600_000)
