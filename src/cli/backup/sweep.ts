// Reads every point of a bucket, in memory that does not grow with it. A store lists series in no fixed order, so their names
// are sorted on disk. Each is a line of JSON that begins with what the series means, which puts its paths side by side, and lets a
// backup that resumes skip those that it has.

import { PLACEHOLDER } from '../../catalog/names.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { type FieldType, type Points, typeOfValues } from '../../model/columns.js'
import type { Chunk } from '../../model/scan.js'
import type { Series } from '../../model/series.js'
import { MIN_TIME } from '../../model/time.js'
import type { SeriesSpan, Store, StoredSeries } from '../../stores/store.js'
import { asType } from '../../tree/read/stored-points.js'
import { type Layout, periodsOf } from '../../tree/schema/layout.js'
import { tick } from '../../tree/schema/tick.js'
import { TimeScale } from '../../tree/time-scale.js'
import type { Inventory, ListedSeries } from './inventory.js'
import { dumpMerged } from './merged-paths.js'
import { type SortSizes, sortOnDisk } from './sort-on-disk.js'

/** Names the order of the lines. An unfinished backup in any other cannot be resumed. */
export const SERIES_ORDER = 'measurement, tag values by position, field'

/** The last series that was saved, and its last time for each of its types. */
export interface Mark {
  readonly series: Series
  readonly times: ReadonlyMap<FieldType, bigint>
}

export interface SweepSizes {
  readonly sort?: SortSizes
  /** How much to read at once, as `sizeOfPoints` counts it. */
  readonly points: number
}

const SWEEP_SIZES: SweepSizes = { points: 125_000 }

/** A measurement, its tag values by position, and a field. */
type Meaning = [measurement: string, values: readonly string[], field: string]

/** The paths of one series. It has several only where a type has changed, a node has a suffix, or the tree is adopted. */
interface Entry {
  readonly id: string
  readonly meaning: Meaning
  readonly paths: StoredSeries[]
}

/** The times at which a series has one type. */
interface Stretch {
  readonly series: Series
  readonly spans: readonly SeriesSpan[]
}

export class Sweep {
  #listed = 0
  #passed = 0

  constructor(
    private readonly store: Store,
    private readonly inventory: Inventory,
    private readonly scratch: string,
    private readonly sizes = SWEEP_SIZES,
  ) {}

  /** The share of the series that has been read. */
  get fraction(): number {
    return this.#passed / Math.max(1, this.#listed)
  }

  /** All that follows the mark. Series come one after another, and each oldest first. */
  async *chunks(mark?: Mark, onListed?: (count: number) => void): AsyncGenerator<Chunk> {
    const scale = new TimeScale(await this.store.facts())
    let listedAt: number | undefined
    let markId: string | undefined
    for await (const entries of entriesOf(sortOnDisk(this.#lines(onListed), this.scratch, this.sizes.sort))) {
      listedAt ??= tick()
      const layoutOf = (name: string): Promise<Layout> => this.inventory.layout(name, listedAt as number)
      markId ??= mark ? idOf(meaningOfSaved(mark.series, await layoutOf(mark.series.measurement))) : ''
      const [first, passed] = [markId, this.#passed]
      const unsaved = groupBy(
        entries.filter(({ id }) => id >= first),
        ({ meaning }) => meaning[0],
      )
      const stretches = await mapConcurrently([...unsaved], async ([name, own]) => {
        const layout = await layoutOf(name)
        return own.flatMap((entry) =>
          stretchesOf(entry, layout, scale, entry.id === first ? mark : undefined),
        )
      })
      const count = entries.reduce((sum, { paths }) => sum + paths.length, 0)
      const all = stretches.flat()
      for await (const [at, points] of this.#pointsOf(all)) {
        this.#passed = passed + (count * at) / all.length
        yield chunkOf(all[at].series, points, scale)
      }
      this.#passed = passed + count
    }
  }

  async *#lines(onListed?: (count: number) => void): AsyncGenerator<Iterable<string>> {
    for await (const page of this.inventory.series()) {
      this.#listed += page.length
      onListed?.(this.#listed)
      yield linesOf(page)
    }
  }

  /** With the place of their stretch. Those with one path, which are nearly all, are read together. */
  async *#pointsOf(stretches: readonly Stretch[]): AsyncGenerator<[number, Points]> {
    const { store, sizes } = this
    for (let from = 0, to = 0; from < stretches.length; from = ++to) {
      while (stretches[to]?.spans.length === 1) to++
      const plain = stretches.slice(from, to).map(({ spans }) => spans[0])
      for await (const parts of store.dump(plain, sizes.points))
        for (const part of parts) yield [from + part.at, part]
      if (to < stretches.length)
        for await (const points of dumpMerged(store, stretches[to].spans, sizes.points)) yield [to, points]
    }
  }
}

/** One at a time, since a page of long names is large. */
function* linesOf(page: readonly ListedSeries[]): Generator<string> {
  for (const listed of page) {
    const { device, field, type, nativeType } = listed.stored
    yield `${idOf(meaningOfListed(listed))}\t${JSON.stringify([device, field, type, nativeType])}`
  }
}

function idOf(meaning: Meaning): string {
  return JSON.stringify(meaning)
}

function meaningOfListed({ measurement, nodes, spelling, stored }: ListedSeries): Meaning {
  const values = nodes.map((node) =>
    node === PLACEHOLDER && spelling.hasPlaceholders ? '' : spelling.decode(node),
  )
  return [measurement, withoutAbsentEnd(values), spelling.decode(stored.field)]
}

function meaningOfSaved({ measurement, tags, field }: Series, { tagKeys, levels }: Layout): Meaning {
  if (tags.some(([key]) => !levels.has(key)))
    throw new Error('an adopted tree has lost a level since the backup was interrupted: give --restart')
  const values = new Map(tags)
  return [measurement, withoutAbsentEnd(tagKeys.map((key) => values.get(key) ?? '')), field]
}

/** So a series keeps its place when its measurement gains tag keys. */
function withoutAbsentEnd(values: readonly string[]): string[] {
  return values.slice(0, values.findLastIndex((value) => value !== '') + 1)
}

/** The last entry of a page waits for the next, which may have more of its paths. */
async function* entriesOf(pages: AsyncIterable<string[]>): AsyncGenerator<Entry[]> {
  let entries: Entry[] = []
  for await (const lines of pages) {
    for (const line of lines) {
      const [id, path] = line.split('\t')
      const [device, field, type, nativeType] = JSON.parse(path)
      if (id !== entries.at(-1)?.id) entries.push({ id, meaning: JSON.parse(id), paths: [] })
      entries[entries.length - 1].paths.push({ device, field, type, nativeType: nativeType ?? undefined })
    }
    const last = entries.splice(-1)
    yield entries
    entries = last
  }
  yield entries
}

/** Oldest first. Each type has a node of its own, which counts only within its periods. */
function stretchesOf({ meaning, paths }: Entry, layout: Layout, scale: TimeScale, mark?: Mark): Stretch[] {
  const [measurement, , field] = meaning
  return periodsOf(layout.fields.get(field)).flatMap((period) => {
    const nodes = layout.nodesOfField(period)
    // What the catalog does not know was not written through it.
    const own = paths.filter((path) => nodes.includes(path.field) && layout.keyOf(path.device))
    const byType = groupBy(own, ({ type }) =>
      type === 'integer' && period.type === 'unsigned' ? period.type : type,
    )
    return [...byType].flatMap(([type, same]) => {
      const unsaved = (mark?.times.get(type) ?? MIN_TIME - 1n) + 1n
      const { start, stop } = period.range
      const range = scale.rangeInStore({ start: unsaved > start ? unsaved : start, stop })
      const tags = layout.keyOf(same[0].device)?.tags ?? []
      return range
        ? { series: { measurement, tags, field, type }, spans: same.map((path) => ({ range, ...path })) }
        : []
    })
  })
}

/** The values decide the type, since an adopted series may have been replaced since it was listed. */
function chunkOf(series: Series, points: Points, scale: TimeScale): Chunk {
  const values = asType(points.values, series.type)
  const type = typeOfValues(values)
  return {
    series: type === series.type ? series : { ...series, type },
    times: scale.fromStore(points.times),
    values,
  }
}
