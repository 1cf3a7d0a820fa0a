import own from "../../../package.json" with { type: "json" }
import { literal } from "../../openapi/emit/text.ts"
import { credentialsOf, hasBaseUrl } from "./factory.ts"
import type { Sdk } from "./index.ts"

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`

/** One word for the shell. Double quotes work on Windows too, but do not hold every text. */
function quoted(text: string): string {
  if (/^[\w./:@-]+$/.test(text)) return text
  return /["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`
}

function manifest({ name, validator, source }: Sdk): object {
  const reimport =
    source &&
    `callsheet import ${quoted(source)} -o src/api.ts --validator ${validator} --enums open`
  return {
    name,
    version: "0.1.0",
    license: "MIT",
    type: "module",
    sideEffects: false,
    engines: { node: ">=20" },
    files: ["dist"],
    main: "./dist/cjs/index.js",
    types: "./dist/cjs/index.d.ts",
    exports: { ".": { import: "./dist/esm/index.js", require: "./dist/cjs/index.js" } },
    scripts: {
      build: "node scripts/build.js",
      import: reimport,
      prepack: "node scripts/build.js",
      test: "node scripts/build.js && node --test",
    },
    dependencies: {
      callsheet: `^${own.version}`,
      [validator]: validator === "zod" ? "^4.6.0" : "^1.6.0",
    },
    devDependencies: { typescript: "^5.9.3" },
  }
}

const compilerOptions = {
  target: "es2022",
  module: "nodenext",
  strict: true,
  declaration: true,
  skipLibCheck: true,
  types: [],
  rootDir: "src",
  outDir: "dist/esm",
}

const build = `// Builds dist/esm, for npm and JSR, and dist/cjs, for require().
import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { createRequire } from "node:module"
import { basename } from "node:path"

const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc")
const tsc = (...args) => execFileSync(process.execPath, [compiler, ...args], { stdio: "inherit" })

rmSync("dist", { recursive: true, force: true })
tsc()
tsc("--module", "commonjs", "--moduleResolution", "node10", "--outDir", "dist/cjs")
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\\n')

// JSR refuses inferred types in source. So it gets JavaScript that points to tsc's declarations.
for (const name of readdirSync("dist/esm", { recursive: true })) {
  if (!name.endsWith(".js")) continue
  const types = \`/* @ts-self-types="./\${basename(name, ".js")}.d.ts" */\\n\`
  writeFileSync(\`dist/esm/\${name}\`, types + readFileSync(\`dist/esm/\${name}\`, "utf8"))
}
`

const workflow = `name: Publish

on:
  push:
    tags: ["v*"]

permissions:
  contents: read
  id-token: write

jobs:
  publish:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # Trusted publishing needs npm 11.5.1 or later, which comes with Node 24.
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - name: The tag names the version of both manifests
        run: |
          test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
          test "$GITHUB_REF_NAME" = "v$(node -p 'require("./jsr.json").version')"
      - run: npm install
      - run: npm test
      - name: Publish to npm
        run: |
          npm pkg set repository.type=git "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
          npm publish --access public
      - name: Publish to JSR
        run: npx jsr publish --allow-dirty
`

function readme(sdk: Sdk): string {
  const { name, title, source, sample } = sdk
  const credential = credentialsOf(sdk)[0]?.options.filter(([, type]) => !type.includes("[]")) ?? []
  const options = [...(hasBaseUrl(sdk) ? [] : ["baseUrl"]), ...credential.map(([option]) => option)]
  const parts =
    sample && (["params", "query", "headers", "body"] as const).filter((part) => sample[part])
  const args = parts ? parts.join(", ") : "params: { id: 7 }"
  const contract = source
    ? "`src/api.ts` is imported from the OpenAPI document. `npm run import` imports it again."
    : "Describe the API in `src/api.ts`. An endpoint needs no type annotation."
  return `# ${name}

A typed client, built on callsheet. It checks requests and responses, retries where that is safe, and follows the
server's rate limits.

\`\`\`sh
npm install ${name}
\`\`\`

\`\`\`ts
import { create${title} } from "${name}"

const client = create${title}(${options.length ? `{ ${options.join(", ")} }` : ""})
const result = await client[${literal(sample?.path ?? "/users/:id")}].${sample?.method ?? "get"}(${args && `{ ${args} }`})
console.log(result.ok ? result.data : result.error.message)
\`\`\`

## Developing

${contract}
The factory is in \`src/index.ts\`. \`npm test\` builds and tests the package.

To release, set the version in \`package.json\` and \`jsr.json\`, and push the tag \`v<version>\`. Before the first time:

- Check the licence in both manifests.
- On npm, publish once by hand, and then add \`publish.yml\` as the package's trusted publisher.
- On JSR, create the package and link it to this repository.
`
}

/** Every file but the source and the test. */
export function projectFiles(sdk: Sdk): Record<string, string> {
  // `exclude` takes back what .gitignore leaves out.
  const publish = {
    include: ["dist/esm", "README.md", "package.json", "jsr.json"],
    exclude: ["!dist"],
  }
  return {
    "package.json": json(manifest(sdk)),
    "jsr.json": json({
      name: sdk.name,
      version: "0.1.0",
      license: "MIT",
      exports: "./dist/esm/index.js",
      publish,
    }),
    "tsconfig.json": json({ compilerOptions, include: ["src"] }),
    "scripts/build.js": build,
    ".github/workflows/publish.yml": workflow,
    ".gitignore": "node_modules/\ndist/\n*.tgz\n",
    "README.md": readme(sdk),
  }
}
