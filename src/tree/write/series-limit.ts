// A bucket may have a limit on its series, and IoTDB's memory is a limit for all buckets together. Either way, only the
// points that need a new series are refused. The others in the same request are stored, so that one runaway tag does not
// stop the data that was flowing before.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { ExpiringMap, entryOf } from '../../compute/collections/collections.js'
import { seriesId, storedAmong } from '../../stores/series-lookup.js'
import type { SeriesPath } from '../../stores/store.js'
import { countSeries, describeGrowth } from '../growth.js'
import type { Trees } from '../trees.js'
import type { DeviceFields, KnownSeries } from './known-series.js'
import type { Admitted } from './placement.js'
import type { Refusals } from './refusals.js'
import { requireDevice } from './runs.js'
import { requireField } from './tablets.js'

interface Point extends DeviceFields {
  readonly ordinal: number
}

/** A bucket's number of series when it was last counted, and those that this process has let in since. */
interface Tally {
  readonly count: Promise<number>
  readonly added: Set<string>
}

/** How long no series is created after the store was found full. A change that spends the reserve needs this pause. */
const FULL_MS = 3000
/** A bucket can pass its limit by what other processes add within this time. */
const TALLY_MS = 1000
const GROWTH_MS = 3000
const CURE = 'Delete what is not needed, then run iotdb-influx reclaim'

export class SeriesLimit {
  readonly #tallies = new ExpiringMap<Tally>(TALLY_MS)
  readonly #growth = new ExpiringMap<Promise<string>>(GROWTH_MS)
  #fullAt = Number.NEGATIVE_INFINITY

  constructor(
    private readonly trees: Trees,
    private readonly knownSeries: KnownSeries,
  ) {}

  noteFullStore(): void {
    this.#fullAt = performance.now()
  }

  /** While the store is full, the message with which to refuse whatever is new. */
  async fullStoreMessage(bucket: BucketRecord): Promise<string | undefined> {
    if (performance.now() - this.#fullAt > FULL_MS) return undefined
    return this.#explain(bucket, 'IoTDB has no memory for more series')
  }

  /** Refuses the points that would add a series for which the bucket, or the store if it is full, has no room. */
  async refuseSurplus(
    bucket: BucketRecord,
    admitted: readonly Admitted[],
    refusals: Refusals,
    fullStoreMessage?: string,
  ): Promise<void> {
    const { maxSeries } = bucket
    if (!maxSeries && !fullStoreMessage) return
    const points = admitted.flatMap((each) => acceptedPoints(each, refusals))
    const missing = await this.#missingAmong(bucket, points)
    if (missing.size === 0) return
    const growing = points
      .map(({ ordinal, device, fields }) => ({
        ordinal,
        ids: fields.map((field) => seriesId({ device, field })).filter((id) => missing.has(id)),
      }))
      .filter(({ ids }) => ids.length > 0)
      .sort((a, b) => a.ordinal - b.ordinal)
    const surplus = fullStoreMessage ? growing : await this.#pastLimit(bucket, growing)
    if (surplus.length === 0) return
    const limit = `bucket ${JSON.stringify(bucket.name)} has reached its limit of ${maxSeries} series (maxSeries)`
    const message = fullStoreMessage ?? (await this.#explain(bucket, limit, [...missing.values()]))
    for (const { ordinal } of surplus) refusals.add('series', message, ordinal, () => message)
  }

  async #missingAmong(bucket: BucketRecord, points: readonly Point[]): Promise<Map<string, SeriesPath>> {
    const known = this.knownSeries.of(bucket)
    const unknown = known.unknownAmong(points)
    const stored = await storedAmong(this.trees.catalog.store, unknown)
    known.remember([...stored.values()])
    return new Map(
      unknown.map((series) => [seriesId(series), series] as const).filter(([id]) => !stored.has(id)),
    )
  }

  /** Lets points in, in their order, as long as their new series fit, and gives the rest. */
  async #pastLimit<Growing extends { ids: string[] }>(
    bucket: BucketRecord,
    points: readonly Growing[],
  ): Promise<Growing[]> {
    const { count, added } = entryOf(this.#tallies, bucket.id, () => ({
      count: countSeries(this.trees.catalog, bucket),
      added: new Set<string>(),
    }))
    const room = (bucket.maxSeries ?? 0) - (await count)
    return points.filter(({ ids }) => {
      const fresh = ids.filter((id) => !added.has(id))
      const fits = fresh.length === 0 || added.size + fresh.length <= room
      if (fits) for (const id of fresh) added.add(id)
      return !fits
    })
  }

  async #explain(bucket: BucketRecord, cause: string, asked?: readonly SeriesPath[]): Promise<string> {
    const growth = entryOf(this.#growth, bucket.id, () =>
      describeGrowth(this.trees, bucket, asked).catch(() => ''),
    )
    return [cause, await growth, CURE].filter(Boolean).join('. ')
  }
}

function acceptedPoints({ layout, blocks }: Admitted, refusals: Refusals): Point[] {
  return blocks.flatMap(({ keys, ordinals, fields }) =>
    keys.flatMap((key, row) => {
      if (refusals.has(ordinals[row])) return []
      const device = requireDevice(layout, key).path
      const nodes = fields.map(({ name }) => layout.nodeOn(device, requireField(layout, name)))
      return { ordinal: ordinals[row], device, fields: nodes }
    }),
  )
}
