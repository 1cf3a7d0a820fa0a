import { sha256 } from "@noble/hashes/sha2"
import { bytesToHex } from "@noble/hashes/utils"
import { encodeUtf8 } from "./utf8.ts"

/** The SHA-256 of a value's JSON, in hex. It needs a package, so the main entry must not use it. */
export function digest(value: unknown): string {
  return bytesToHex(sha256(encodeUtf8(JSON.stringify(value))))
}
