let clock = 0

/**
 * A moment in this process. Unlike times, no two ticks are equal, so they tell for certain whether a read of the catalog
 * began after a request did.
 */
export function tick(): number {
  return ++clock
}
