import { defineConfig } from "tsup"
import jsr from "./jsr.json" with { type: "json" }

const entry = Object.fromEntries(
  Object.entries(jsr.exports).map(([name, file]) => [name.slice(2) || "index", file]),
)

export default defineConfig({
  entry: { ...entry, cli: "src/cli/bin.ts" },
  format: ["esm", "cjs"],
  target: "es2022",
  dts: { entry },
  // Without it, each CommonJS entry point would carry its own copy of the core.
  splitting: true,
  plugins: [
    {
      // No chunk has side effects, and a user's bundler would warn of each import that is only for them.
      name: "drop-bare-imports",
      renderChunk: (code) => ({ code: code.replace(/^import "\.\/chunk-\w+\.c?js";\n/gm, "") }),
    },
  ],
  removeNodeProtocol: false,
  clean: true,
  silent: true,
})
