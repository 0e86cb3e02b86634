// Puts the store's answers into InfluxDB's order of series, for points and for statistics alike. It turns paths back
// into series keys, drops the series that cannot match, and takes each series from only one path query. It never holds
// much more than the read's buffer allows.

import { pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { type FieldType, typeOfValues, type Values } from '../../model/columns.js'
import { ALWAYS, NEVER, type Predicate } from '../../model/predicate.js'
import { compareSeries, compareText, type Series } from '../../model/series.js'
import type { Path, SeriesPath } from '../../stores/store.js'
import type { FieldLayout } from '../schema/layout.js'
import { forField, forTags } from './evaluate.js'
import type { ListedKey, MeasurementRead } from './measurement-read.js'
import type { PathQuery } from './path-queries.js'
import { seriesWatcherOf } from './series-watch.js'

/** One statement's answer, which is still to be read. A part is some points or windows of one series. */
export interface Source<Part> {
  readonly owns: PathQuery['owns']
  readonly parts: AsyncIterable<readonly Part[]> | Iterable<readonly Part[]>
}

/** All that the store gave for one series. */
export interface Gathered<Part> {
  readonly series: Series
  /** What is left of the predicate: it tests only values. */
  readonly filter: Predicate
  readonly parts: Part[]
}

/** How one kind of result is fetched and held. */
export interface Fetcher<Part, Result> {
  /** The statements for these keys, or for all that the plan takes in. */
  sources(keys?: readonly ListedKey[]): Promise<Source<Part>[]>
  sizeOf(part: Part): number
  resultsOf(gathered: Gathered<Part>): Iterable<Result>
  /** Reads a key that does not fit in the buffer even alone. */
  stream(key: ListedKey): AsyncIterable<Result>
}

const MAX_KEYS_AT_ONCE = 1000

/**
 * A store answers in the order of paths, and InfluxDB in that of keys. Most answers are small, and are sorted in
 * memory. One that overflows the buffer is dropped and read again, a few keys at a time. Either way, no statement
 * is open while the consumer has a result, so a slow consumer costs the store nothing.
 */
export async function* inSeriesOrder<Part extends SeriesPath, Result>(
  read: MeasurementRead,
  fetcher: Fetcher<Part, Result>,
): AsyncGenerator<Result, void> {
  const { bufferSize } = read.context
  let keys: ListedKey[] | undefined
  let count = 0
  for (let done = 0; !keys || done < keys.length; ) {
    const next = keys?.slice(done, done + count)
    const { answers, size } = await drain(await fetcher.sources(next), fetcher, bufferSize)
    if (size <= bufferSize) {
      for (const gathered of await gather(read, answers)) yield* fetcher.resultsOf(gathered)
      if (!next) return
      done += next.length
      count = Math.min(MAX_KEYS_AT_ONCE, count * 4, Math.ceil((count * bufferSize) / (2 * size + 1)))
    } else if (next?.length === 1) {
      yield* fetcher.stream(next[0])
      done++
    } else {
      const seen = new Set(answers.flatMap(({ parts }) => parts.map((part) => pathId(part.device))))
      count = Math.min(MAX_KEYS_AT_ONCE, Math.ceil(Math.min(seen.size, next?.length ?? seen.size) / 2))
      keys ??= await read.listKeys()
    }
  }
}

/** A source that has been read into memory. */
interface Answer<Part> {
  readonly owns: PathQuery['owns']
  readonly parts: Part[]
}

/** Reads the sources into memory, and stops early once their size is past the limit. */
export async function drain<Part>(
  sources: readonly Source<Part>[],
  fetcher: Pick<Fetcher<Part, unknown>, 'sizeOf'>,
  limit: number,
): Promise<{ answers: Answer<Part>[]; size: number }> {
  let size = 0
  const answers = await mapConcurrently(sources, async (source) => {
    const parts: Part[] = []
    if (size > limit) return { owns: source.owns, parts }
    for await (const some of source.parts) {
      for (const part of some) {
        parts.push(part)
        size += fetcher.sizeOf(part)
      }
      if (size > limit) break
    }
    return { owns: source.owns, parts }
  })
  return { answers, size }
}

interface KeyEntry<Part> {
  readonly key: ListedKey['key']
  readonly predicate: Predicate
  readonly series: Map<string, Gathered<Part>>
}

/** The union of the answers, by series and in order, without the series that cannot match. */
export async function gather<Part extends SeriesPath>(
  read: MeasurementRead,
  answers: readonly Answer<Part>[],
): Promise<Gathered<Part>[]> {
  const isKnown = ({ device, field }: Part): unknown =>
    read.layout.keyOf(device) && read.layout.fieldAt(field)
  if (!answers.every(({ parts }) => parts.every(isKnown))) await read.learnNewNames()

  const { noteStep } = read.context
  if (read.queries.length > 1) noteStep?.('union the path queries, taking each series from one of them')
  if (read.predicate !== ALWAYS) noteStep?.('check each series against the whole predicate')
  const { layout, isRegular } = read
  const byPath = new Map<Path, KeyEntry<Part> | undefined>()
  const byId = new Map<string, KeyEntry<Part>>()
  function entryFor(device: Path): KeyEntry<Part> | undefined {
    const key = layout.keyOf(device)
    if (!key) return undefined
    const id = isRegular ? pathId(device) : JSON.stringify(key.tags)
    return entryOf(byId, id, () => ({ key, predicate: forTags(read.predicate, key), series: new Map() }))
  }

  for (const { owns, parts } of answers) {
    for (const part of parts) {
      const entry = entryOf(byPath, part.device, () => entryFor(part.device))
      const field = layout.fieldAt(part.field)
      // What the catalog does not know even now was not written through it.
      if (!entry || !field) continue
      const type = seriesType(read, field, part)
      const gathered = entryOf(
        entry.series,
        type === field.type ? field.name : `${field.name}\n${type}`,
        () => {
          const { measurement, tags } = entry.key
          const series = { measurement, tags, field: field.name, type }
          return { series, filter: forField(entry.predicate, field.name), parts: [] }
        },
      )
      if (isOwner(owns, gathered.filter)) gathered.parts.push(part)
    }
  }
  noteStep?.("sort the series into InfluxDB's order")
  const all = [...byId.values()]
    .flatMap((entry) => [...entry.series.values()].filter(({ parts }) => parts.length > 0))
    .sort((a, b) => compareSeries(a.series, b.series) || compareText(a.series.type, b.series.type))
  const watcher = seriesWatcherOf(read.context.signal)
  if (watcher) for (const { series, parts } of all) watcher(read.context.bucket.name, series, parts)
  return all
}

/** In a tree that is not uniform, each series has a type of its own. */
function seriesType(
  read: MeasurementRead,
  field: FieldLayout,
  part: SeriesPath & { values?: Values },
): FieldType {
  return !read.context.tree.traits.isUniform && part.values ? typeOfValues(part.values) : field.type
}

function isOwner(owns: PathQuery['owns'], filter: Predicate): boolean {
  return filter !== NEVER && (owns === 'both' || (owns === 'whole') === (filter === ALWAYS))
}
