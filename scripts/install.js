// Runs `npm ci` in each named folder whose packages are missing or older than its lock file.
import { execSync } from "node:child_process"
import { statSync } from "node:fs"
import { join } from "node:path"

const changedAt = (...path) => statSync(join(...path), { throwIfNoEntry: false })?.mtimeMs ?? 0

for (const folder of process.argv.slice(2)) {
  const installedAt = changedAt(folder, "node_modules", ".package-lock.json")
  if (installedAt >= changedAt(folder, "package-lock.json")) continue
  console.log(`Installing the packages of ${join(folder, "package.json")}`)
  // The root's only script is the build, which each command runs for itself.
  const scripts = folder === "." ? "--ignore-scripts" : ""
  execSync(`npm ci --include=dev --no-audit --no-fund ${scripts}`, {
    cwd: folder,
    stdio: "inherit",
  })
}
