/** For a document and the files that it refers to, together. */
export const maxBytes: number = 256 * 2 ** 20
export const maxFiles = 10_000
export const maxDepth = 200
/** How many values YAML aliases may add to a file. */
export const maxAliasedValues = 1_000_000

export const tooLarge = (): Error => new Error(`it is over the limit of ${maxBytes / 2 ** 20} MiB`)
export const tooDeep = (): Error => new Error(`its nesting is over the limit of ${maxDepth} levels`)
