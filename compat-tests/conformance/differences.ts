/**
 * Recorded cases that we answer differently, as `file: name` with the reason. Each still runs, and fails the
 * suite once it agrees, so this list cannot go stale.
 */
export const DIFFERENCES: ReadonlyMap<string, string> = new Map([])
