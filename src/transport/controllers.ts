/** An `AbortController`, and how many requests have had its signal. */
export interface Lease {
  controller: AbortController
  uses: number
}

/** Fetch leaves a listener on a signal for each request, and Node warns past ten. */
const maxUses = 8

let spare: Lease | undefined

/** A controller that no request in flight has. On Node, making a new one is slow. */
export function leaseController(reuses: boolean): Lease {
  const lease = (reuses && spare) || { controller: new AbortController(), uses: 0 }
  if (reuses) spare = undefined
  return lease
}

/** Offers a controller to the next request. Its own has been read to the end, so an abort cannot touch that. */
export function returnController(lease: Lease): void {
  if (++lease.uses < maxUses && !lease.controller.signal.aborted) spare = lease
}
