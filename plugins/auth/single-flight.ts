/** Runs one task at a time. Whoever asks while it runs shares its outcome, and nothing is kept after. */
export function singleFlight<T>(): (task: () => Promise<T>) => Promise<T> {
  let flight: Promise<T> | undefined
  return (task) => {
    flight ??= task().finally(() => {
      flight = undefined
    })
    return flight
  }
}
