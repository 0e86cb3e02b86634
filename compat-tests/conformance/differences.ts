/**
 * Recorded cases that we answer differently, as `file: name` with the reason. Each still runs, and fails the
 * suite once it agrees, so this list cannot go stale.
 */
export const DIFFERENCES: ReadonlyMap<string, string> = new Map([
  [
    'flux-path-union: name is A or score above 97',
    'InfluxDB loses a matching point: past the first shard, it tests a series against the value filter of the series before.',
  ],
])
