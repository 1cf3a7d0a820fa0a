/** `wanted`, or if that is taken, the first of `wanted2`, `wanted3` and so on that is not. */
export function freeName(
  wanted: string,
  isTaken: (name: string) => boolean,
  separator = "",
): string {
  let name = wanted
  for (let count = 2; isTaken(name); count++) name = wanted + separator + count
  return name
}
