/** A URL resolved against `base`, and that against the page, or nothing if it is not absolute then. */
export function absoluteUrl(url: string, base?: string): URL | undefined {
  try {
    return new URL(url, (base && absoluteUrl(base)) || globalThis.location?.href)
  } catch {
    return undefined
  }
}

export function originOf(url: string): string | undefined {
  return absoluteUrl(url)?.origin
}

/** A URL as a header has it. A header's bytes arrive as one character each, but spell UTF-8. */
export function urlInHeader(value: string): string {
  return value.replace(/[\xc2-\xf4][\x80-\xbf]+/g, (bytes) =>
    [...bytes].map((byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`).join(""),
  )
}

export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?[^#]*/.exec(url)?.[0])
}
