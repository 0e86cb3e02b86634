// Compares every value of one slice on both sides. Counts would not do: two windows can hold equally many other points.

import { createHash } from 'node:crypto'
import { entryOf } from '../../../compute/collections/collections.js'
import { formatRfc3339 } from '../../../compute/time/rfc3339.js'
import { digestOf } from '../../../database/edits/log.js'
import { idOf, type TypedValue } from '../../../database/edits/sift.js'
import type { Bucket } from '../../../model/bucket.js'
import { type FieldValue, valueAt } from '../../../model/columns.js'
import { allOf, equals } from '../../../model/predicate.js'
import type { SeriesKey, Tag } from '../../../model/series.js'
import { floorDivide, type TimeRange } from '../../../model/time.js'
import { quoted } from '../../terminal.js'
import { describeKey, type Migration, retainedFrom } from '../job.js'
import type { SourcePoints } from '../source-measurement.js'

/** A long text is held as its digest, so that a slice fits in memory. */
export interface SourceValue extends TypedValue {
  /** Before the store has cut it. */
  readonly time: bigint
  /** For the log of edits, if the value is not held whole. */
  readonly digest?: string
  /** Why the store cannot have it as it is. */
  obstacle?: string
}

export interface Difference {
  /** The same for all values of a series. */
  readonly id: string
  readonly key: SeriesKey
  readonly field: string
  /** As the store cuts it. */
  readonly time: bigint
  readonly source?: SourceValue
  readonly store?: TypedValue
  /** Both sides have the same. Such values come only `withEqual`. */
  readonly isEqual?: boolean
}

/** One series within one slice, as the source has it. */
interface Expected {
  readonly key: SeriesKey
  readonly field: string
  readonly values: SourceValue[]
  /** The first row that the store's points have not yet reached. */
  next: number
}

export interface Slice {
  readonly bucket: Bucket
  readonly measurement: string
  readonly range: TimeRange
  /** Absent if the source lacks the measurement. */
  readonly runs: AsyncIterable<SourcePoints> | undefined
  /** The runs hold only the series that have these. */
  readonly tags?: readonly Tag[]
  readonly withEqual?: boolean
}

const LONGEST_KEPT_TEXT = 60

/** Hands over the differences some at a time, and returns how many values the source has. The source is read first. */
export async function compareSlice(
  migration: Migration,
  { bucket, measurement, range, runs, tags = [], withEqual }: Slice,
  take: (differences: Difference[]) => Promise<void> | void,
): Promise<number> {
  const { database, scale } = migration
  const cut = (time: bigint): bigint =>
    scale.unit === 1n ? time : floorDivide(time, scale.unit) * scale.unit
  const expected = await collect(migration, runs ?? [], retainedFrom(bucket), cut)
  let found: Difference[] = []
  const handOver = async (): Promise<void> => {
    // A point may expire between the reading of one side and that of the other.
    const earliest = retainedFrom(bucket)
    const some = bucket.retentionSeconds > 0 ? found.filter(({ time }) => time >= earliest) : found
    found = []
    if (some.length > 0) await take(some)
  }
  const passMissing = (id: string, series: Expected, before?: bigint): void => {
    const { key, field, values } = series
    for (; series.next < values.length; series.next++) {
      const source = values[series.next]
      if (before !== undefined && cut(source.time) >= before) return
      found.push({ id, key, field, time: cut(source.time), source })
    }
  }

  const predicate = allOf([
    equals('measurement', measurement),
    ...tags.map(([tag, value]) => equals({ tag }, value)),
  ])
  const scope = { bucket, range: { ...range, start: cut(range.start) }, predicate }
  for await (const { series: key, times, values } of database.scan(scope)) {
    const { field, type } = key
    const id = idOf(key, field)
    const series = expected.get(id)
    for (let row = 0; row < times.length; row++) {
      const [time, value] = [times[row], valueAt(values, row)]
      if (series) passMissing(id, series, time)
      const next = series?.values[series.next]
      const source = next && cut(next.time) === time ? next : undefined
      if (series && source) series.next++
      const isEqual = source?.type === type && Object.is(source.value, shortened(value))
      if (!isEqual || withEqual) found.push({ id, key, field, time, source, store: { type, value }, isEqual })
    }
    await handOver()
  }
  let count = 0
  for (const [id, series] of expected) {
    passMissing(id, series)
    count += series.values.length
  }
  await handOver()
  return count
}

/** Values that share a time once it is cut count as one only if merging is allowed. */
async function collect(
  { mergeTimes, flags }: Migration,
  runs: AsyncIterable<SourcePoints> | readonly SourcePoints[],
  earliest: bigint,
  cut: (time: bigint) => bigint,
): Promise<Map<string, Expected>> {
  const expected = new Map<string, Expected>()
  for await (const { key, points, hasInvalidText } of runs) {
    const fields = new Map<string, Expected>()
    const obstacle =
      hasInvalidText && !flags.replaceInvalidText
        ? 'it came with text that is not UTF-8: add --replace-invalid-text'
        : undefined
    for (const { time, entries } of points) {
      if (time < earliest) continue
      for (const { name: field, type, value } of entries) {
        const { values } = entryOf(fields, field, () =>
          entryOf(expected, idOf(key, field), () => ({ key, field, values: [], next: 0 })),
        )
        const held = shortened(value)
        const source = {
          time,
          type,
          value: held,
          digest: held === value ? undefined : digestOf({ type, value }),
          obstacle,
        }
        const before = values.at(-1)
        if (before && cut(before.time) === cut(time)) {
          if (mergeTimes) values.pop()
          else source.obstacle = before.obstacle = 'the store would merge it with another: add --merge-times'
        }
        values.push(source)
      }
    }
  }
  return expected
}

function shortened(value: FieldValue): FieldValue {
  if (typeof value !== 'string' || value.length <= LONGEST_KEPT_TEXT) return value
  return `(${value.length} characters with SHA-256 ${createHash('sha256').update(value).digest('base64')})`
}

export function describe({ key, field, time, source, store }: Difference): string {
  const sides = `the source has ${show(source)}, the store ${show(store && { ...store, value: shortened(store.value) })}`
  return `${describeKey(key)}, field ${quoted(field)}, at ${formatRfc3339(time)}: ${sides}`
}

function show(held: TypedValue | undefined): string {
  if (!held) return 'nothing'
  const { type, value } = held
  return `the ${type} ${typeof value === 'string' ? quoted(value) : Object.is(value, -0) ? '-0' : value}`
}
