#!/usr/bin/env node
import process from "node:process"
import { main } from "./main.ts"

// A reader such as `head` may stop early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error
})

main(process.argv.slice(2)).then((code) => {
  process.exitCode = code
})
