/**
 * Matches a parameter in any of its spellings. Groups: the name of a `:name`, its `?` if the segment
 * is optional, and the text inside `{}`, `[]` or `<>`.
 */
const parameter = /\/:([^/.:?]+)(\?(?=\/|$))?|[{[<]([^/{}[\]<>]+)[}\]>]/

/** A parameter of a path template, and the literal text that follows it. */
export interface Placeholder {
  name: string
  /** The slash that comes and goes with a `:name`. */
  lead: string
  optional: boolean
  keepsSlashes: boolean
  tail: string
}

/** The literal start of a path, then its parameters. */
export interface Template {
  head: string
  placeholders: Placeholder[]
}

export function parseTemplate(path: string): Template {
  // A fragment only tells two paths apart. Left in, it would swallow the query.
  const [head = "", ...pieces] = path.replace(/#.*/, "").split(parameter)
  const placeholders: Placeholder[] = []
  while (pieces.length) {
    const [colon, optional, enclosed = "", tail = ""] = pieces.splice(0, 4)
    placeholders.push({
      name: colon ?? enclosed.replace(/^\+/, ""),
      lead: colon ? "/" : "",
      optional: !!optional,
      keepsSlashes: enclosed[0] === "+",
      tail,
    })
  }
  return { head, placeholders }
}

/** The names of a template's parameters. An optional one ends in `?`. */
export type ParamNames<Path> = Path extends HasBrackets
  ?
      | ColonNames<Path>
      | Enclosed<Path, "{", "}">
      | Enclosed<Path, "[", "]">
      | Enclosed<Path, "<", ">">
  : ColonNames<Path>

type HasBrackets = `${string}{${string}` | `${string}[${string}` | `${string}<${string}`

/** In two steps, so that paths which end alike share the second. */
type ColonNames<Path> = Path extends `${string}/:${infer Rest}` ? AfterColon<Rest> : never

type AfterColon<Rest> = Rest extends `${infer Segment}/${infer Tail}`
  ? ColonName<Segment> | ColonNames<`/${Tail}`>
  : ColonName<Rest>

/** A `:name` ends at `.`, at `:`, or at a `?` that starts a query. */
type ColonName<Segment> = Before<Before<BeforeQuery<Segment>, ".">, ":">

type Before<Text, End extends string> = Text extends `${infer Head}${End}${string}` ? Head : Text

type BeforeQuery<Segment> = Segment extends `${string}?` ? Segment : Before<Segment, "?">

type Enclosed<
  Path,
  Open extends string,
  Close extends string,
> = Path extends `${string}${Open}${infer Name}${Close}${infer Rest}`
  ? (Name extends `+${infer Bare}` ? Bare : Exclude<Name, "">) | Enclosed<Rest, Open, Close>
  : never

/** The `params` object for a set of names. Keyed on the names, so like paths share one type. */
export type ParamsFor<Names> = {
  [Name in Exclude<Names, `${string}?`> & string]: string | number | bigint | boolean
} & {
  [Name in Names as Name extends `${infer Bare}?` ? Bare : never]?:
    | string
    | number
    | bigint
    | boolean
    | undefined
} extends infer Params
  ? { [Name in keyof Params]: Params[Name] }
  : never
