/**
 * Recorded cases that we answer differently, as `file: name` with the reason. Each still runs, and fails the
 * suite once it agrees, so this list cannot go stale.
 */
export const DIFFERENCES: ReadonlyMap<string, string> = new Map([
  [
    'flux-more-tables: month windows under a fixed location option',
    'Where month windows start on the 31st, InfluxDB leaves out some points of the first day of a window that starts on the 30th.',
  ],
  [
    'flux-path-union: name is A or score above 97',
    'InfluxDB loses a matching point: past the first shard, it tests a series against the value filter of the series before.',
  ],
])
