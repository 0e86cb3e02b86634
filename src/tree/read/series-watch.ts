// Tells whoever inspects a query which series it read, and at which paths. As in model/statement-watch.ts, the query's
// signal joins a read to its watcher.
import type { Series } from '../../model/series.js'
import type { SeriesPath } from '../../stores/store.js'

/** A series may be reported more than once, and so may a path. */
export type SeriesWatcher = (bucket: string, series: Series, paths: readonly SeriesPath[]) => void

const watchers = new WeakMap<AbortSignal, SeriesWatcher>()

export function watchSeries(signal: AbortSignal, watcher: SeriesWatcher): void {
  watchers.set(signal, watcher)
}

export function seriesWatcherOf(signal: AbortSignal | undefined): SeriesWatcher | undefined {
  return signal && watchers.get(signal)
}
