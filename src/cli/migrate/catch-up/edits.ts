import { entryOf } from '../../../compute/collections/collections.js'
import { type Edit, type EditKind, EditLog } from '../../../database/edits/log.js'
import type { Bucket } from '../../../model/bucket.js'
import type { SeriesKey } from '../../../model/series.js'
import { floorDivide } from '../../../model/time.js'
import type { Migration } from '../job.js'

/** Whether that has been done to one series' value here. Times are as the store cuts them. */
export type SeriesEdits = (kind: EditKind, time: bigint) => 'surely' | 'perhaps' | undefined

/** Reading the log again takes no more than about this share of the time. */
const READING_SHARE = 0.1
const FRESH_MS = 100

/** A bucket's log of edits, for looking points up in. */
export class Edits {
  #byPlace = new Map<string, Edit[]>()
  #isComplete = false
  #staleAt = 0

  private constructor(
    private readonly log: EditLog,
    private readonly unit: bigint,
  ) {}

  static async of({ database, scale }: Migration, bucket: Bucket): Promise<Edits> {
    const edits = new Edits(new EditLog(database.catalog, await database.buckets.current(bucket)), scale.unit)
    await edits.read()
    return edits
  }

  async read(): Promise<void> {
    const startedAt = performance.now()
    const { edits, isComplete } = await this.log.read()
    this.#isComplete = isComplete
    this.#byPlace = new Map()
    for (const edit of edits) entryOf(this.#byPlace, placeOf(edit), (): Edit[] => []).push(edit)
    this.#staleAt = performance.now() + Math.max(FRESH_MS, (performance.now() - startedAt) / READING_SHARE)
  }

  async refresh(): Promise<void> {
    if (performance.now() >= this.#staleAt) await this.read()
  }

  /** Undefined if nothing has been done to it. */
  to(key: SeriesKey, field: string): SeriesEdits | undefined {
    const edits = [{}, { measurement: key.measurement }, key]
      .flatMap((place) => this.#byPlace.get(placeOf(place)) ?? [])
      .filter(({ fields }) => fields?.includes(field) ?? true)
    const isComplete = this.#isComplete
    if (edits.length === 0 && isComplete) return undefined
    const listed = new Map<EditKind, Set<bigint>>()
    for (const { kind, times = [] } of edits)
      for (const time of times) entryOf(listed, kind, () => new Set<bigint>()).add(this.cut(BigInt(time)))
    const spans = edits
      .filter(({ times }) => !times)
      .map(({ kind, first, last }) => ({ kind, first: this.cut(BigInt(first)), last: BigInt(last) }))
    return (kind, time) => {
      if (listed.get(kind)?.has(time)) return 'surely'
      const isCovered = spans.some((span) => span.kind === kind && span.first <= time && time <= span.last)
      return isCovered || (kind === 'unknown' && !isComplete) ? 'perhaps' : undefined
    }
  }

  cut(time: bigint): bigint {
    return floorDivide(time, this.unit) * this.unit
  }
}

function placeOf({ measurement, tags }: Partial<SeriesKey>): string {
  return JSON.stringify([measurement, tags])
}
