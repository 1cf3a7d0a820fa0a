import { isPlainObject, joinObjects } from "../model/combine.ts"
import {
  type Definition,
  facetsOf,
  type ObjectShape,
  propertiesOf,
  type Shape,
} from "../model/shape.ts"
import { hasInheritedName } from "./emitter.ts"

/** An object that a validator's `pick` and `partial` can take apart. */
export interface Reusable {
  /** The named objects whose fields it starts with. */
  parents: Definition[]
  /** Its own fields, and those of the parents that it narrows. */
  own: ObjectShape
}

/** Both validators refuse to take apart an object with further checks. */
function isBare(shape: Shape): shape is ObjectShape {
  return (
    shape.kind === "object" &&
    shape.min === undefined &&
    shape.max === undefined &&
    !hasInheritedName(shape)
  )
}

export function asReusable(shape: Shape): Reusable | undefined {
  const facets = facetsOf(shape, ["all"])
  if (!facets.every(isBare) || (facets.length > 1 && !facets.every(isPlainObject))) return undefined
  const [first] = facets
  // A record has no fields to pick.
  if (
    !first ||
    (!first.properties.length &&
      facets.length === 1 &&
      first.rest &&
      first.rest.kind !== "never" &&
      first.rest.kind !== "unknown")
  )
    return undefined
  if (shape.kind === "object") return { parents: [], own: shape }

  const members = shape.kind === "all" ? shape.members : [shape]
  const parents = members.flatMap((member) => (member.kind === "ref" ? member.definition : []))
  const counts = new Map<string, number>()
  for (const member of members) {
    for (const name of new Set(propertiesOf(member, ["all"]).map((one) => one.name))) {
      counts.set(name, (counts.get(name) ?? 0) + (member.kind === "ref" ? 1 : 2))
    }
  }
  // A field that only one parent has comes with that parent. What is read-only may differ, though.
  const { properties, rest } = joinObjects(facets)
  const own = properties.filter(({ name, optionalIn }) => counts.get(name) !== 1 || optionalIn)
  return { parents, own: { kind: "object", properties: own, rest } }
}
