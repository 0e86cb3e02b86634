import { entryOf } from '../../compute/collections/collections.js'
import { shardAt } from '../../compute/time/shards.js'
import type { BucketSettings } from '../../model/bucket.js'
import type { FieldType } from '../../model/columns.js'
import { compareText, type SeriesKey } from '../../model/series.js'
import { floorDivide, isWithin, type TimeRange } from '../../model/time.js'
import type { TimeScale } from '../../tree/time-scale.js'
import type { SourcePoints } from './source-measurement.js'

/** How many values have some trait, and the first of them. */
export interface Tally {
  count: number
  first?: { readonly key: SeriesKey; readonly time: bigint }
}

/** The starts of the shards in which a field has each of its types. */
export type ShardsByType = Map<FieldType, Set<bigint>>

interface Counts {
  /** Those that will be copied. */
  values: number
  /** In the same unit of the store's time as an earlier value of their series. */
  readonly merged: Tally
  readonly expired: Tally
  readonly outOfRange: Tally
  /** Counts runs, not values. */
  readonly invalidText: Tally
}

/** Beyond this many values, a tag key just counts as having very many. */
const MOST_TAG_VALUES = 10_000
/** A key counts as always there if it is used this often, compared with the most used. */
const USUAL_SHARE = 0.9

/** What reading one measurement beforehand has shown. */
export class Survey {
  counts: Counts = {
    values: 0,
    merged: { count: 0 },
    expired: { count: 0 },
    outOfRange: { count: 0 },
    invalidText: { count: 0 },
  }
  readonly fields = new Map<string, ShardsByType>()
  readonly #tags = new Map<string, { values: Set<string>; uses: number }>()

  #shard: TimeRange = { start: 0n, stop: 0n }

  constructor(
    private readonly scale: TimeScale,
    private readonly target: BucketSettings,
  ) {}

  /** Adds one slice. If its reading fails, the counts stay as they were, so that it can be read again. */
  async add(
    runs: AsyncIterable<SourcePoints>,
    retainedFrom: bigint,
    onProgress: (values: number) => void,
  ): Promise<void> {
    const counts = structuredClone(this.counts)
    const lastTimes = new Map<string, bigint>()
    let key: SeriesKey | undefined
    for await (const run of runs) {
      if (run.key !== key) lastTimes.clear()
      key = run.key
      this.#addRun(run, counts, retainedFrom, lastTimes)
      onProgress(counts.values)
    }
    this.counts = counts
  }

  /**
   * IoTDB prefers few nodes near the root, so keys with few values come first. Keys that many series lack come
   * last, where their absence needs no placeholder.
   */
  tagOrder(): string[] {
    const most = Math.max(...Array.from(this.#tags.values(), (tag) => tag.uses))
    const isRare = ({ uses }: { uses: number }): number => Number(uses < most * USUAL_SHARE)
    return [...this.#tags]
      .sort(
        ([keyA, a], [keyB, b]) =>
          isRare(a) - isRare(b) || a.values.size - b.values.size || compareText(keyA, keyB),
      )
      .map(([key]) => key)
  }

  #addRun(
    { key, points, hasInvalidText }: SourcePoints,
    counts: Counts,
    retainedFrom: bigint,
    lastTimes: Map<string, bigint>,
  ): void {
    const { unit, everything } = this.scale
    let values = 0
    for (const { time, entries } of points) {
      const stored = floorDivide(time, unit)
      if (time < retainedFrom) note(counts.expired, key, time, entries.length)
      else if (stored < everything.start || stored >= everything.stop)
        note(counts.outOfRange, key, time, entries.length)
      else {
        values += entries.length
        if (!isWithin(time, this.#shard)) this.#shard = shardAt(time, this.target)
        for (const { name, type } of entries) {
          const types = entryOf(this.fields, name, (): ShardsByType => new Map())
          entryOf(types, type, () => new Set<bigint>()).add(this.#shard.start)
          if (lastTimes.get(name) === stored) note(counts.merged, key, time, 1)
          lastTimes.set(name, stored)
        }
      }
    }
    if (values === 0) return
    counts.values += values
    if (hasInvalidText) note(counts.invalidText, key, points[0].time, 1)
    for (const [name, value] of key.tags) {
      const tag = entryOf(this.#tags, name, () => ({ values: new Set<string>(), uses: 0 }))
      tag.uses++
      if (tag.values.size < MOST_TAG_VALUES) tag.values.add(value)
    }
  }
}

function note(tally: Tally, key: SeriesKey, time: bigint, count: number): void {
  tally.count += count
  tally.first ??= { key, time }
}
