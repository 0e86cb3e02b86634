// Takes out of a copy the values that must not replace what has been edited here. It runs within a copier's turn.

import { entryOf, groupBy } from '../../compute/collections/collections.js'
import { type Batch, BatchBuilder } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { type FieldType, type FieldValue, valueAt } from '../../model/columns.js'
import type { Database } from '../../model/database.js'
import { allOf, equals, isOneOf } from '../../model/predicate.js'
import { type SeriesKey, tagValueOf } from '../../model/series.js'
import type { Edits, Trace, Traces } from './edits.js'

export interface TypedValue {
  readonly type: FieldType
  readonly value: FieldValue
}

/** A value of the copy that an edit may have touched, and that the store does not hold already. */
export interface Contested {
  /** The same for all values of a series. */
  readonly id: string
  readonly key: SeriesKey
  readonly field: string
  /** As the store cuts it. */
  readonly time: bigint
  readonly traces: readonly Trace[]
  readonly copy: TypedValue
  readonly store?: TypedValue
}

interface Candidate extends Contested {
  store?: TypedValue
  /** That of its point. */
  readonly ordinal: number
}

export function idOf({ measurement, tags }: SeriesKey, field: string): string {
  return JSON.stringify([measurement, tags, field])
}

export function isSame(a: TypedValue | undefined, b: TypedValue | undefined): boolean {
  return a?.type === b?.type && Object.is(a?.value, b?.value)
}

/** `leftOut` has the ordinals of the points that have lost a value. */
export async function sift(
  { database, bucket, edits }: { database: Database; bucket: Bucket; edits: Edits },
  batch: Batch,
  mayCopy: (value: Contested) => boolean,
): Promise<{ batch: Batch; leftOut: number[] }> {
  const candidates = candidatesIn(batch, edits)
  for (const some of groupBy(candidates, ({ key }) => key.measurement).values())
    await lookUp(database, bucket, some)
  const barred = candidates.filter((each) => !isSame(each.store, each.copy) && !mayCopy(each))
  if (barred.length === 0) return { batch, leftOut: [] }
  const byOrdinal = groupBy(barred, ({ ordinal }) => ordinal)
  return { batch: without(batch, byOrdinal), leftOut: [...byOrdinal.keys()].sort((a, b) => a - b) }
}

function candidatesIn(batch: Batch, edits: Edits): Candidate[] {
  const candidates: Candidate[] = []
  for (const { fields, keys, ordinals, times, columns } of edits.all.length > 0 ? batch : []) {
    for (const [column, { name: field, type }] of fields.entries()) {
      const known = new Map<SeriesKey, { id: string; tracesAt?: Traces }>()
      for (const [row, key] of keys.entries()) {
        const { id, tracesAt } = entryOf(known, key, () => ({
          id: idOf(key, field),
          tracesAt: edits.to(key, field),
        }))
        if (!tracesAt) continue
        const time = edits.cut(times[row])
        const traces = tracesAt(time)
        if (traces.length === 0) continue
        const copy = { type, value: valueAt(columns[column], row) }
        candidates.push({ id, key, field, time, traces, copy, ordinal: ordinals[row] })
      }
    }
  }
  return candidates
}

/** Fills in what the store holds, for the candidates of one measurement. */
async function lookUp(database: Database, bucket: Bucket, candidates: readonly Candidate[]): Promise<void> {
  const bySeries = groupBy(candidates, ({ id }) => id)
  const series = Array.from(bySeries.values(), ([first]) => first)
  const [{ key }] = series
  const predicate = allOf([
    equals('measurement', key.measurement),
    isOneOf(
      'field',
      series.map(({ field }) => field),
    ),
    ...key.tags.map(([tag]) =>
      isOneOf(
        { tag },
        series.map((each) => tagValueOf(each.key, tag) ?? ''),
      ),
    ),
  ])
  const sorted = BigInt64Array.from(candidates, ({ time }) => time).sort()
  const range = { start: sorted[0], stop: sorted[sorted.length - 1] + 1n }
  for await (const { series, times, values } of database.scan({ bucket, range, predicate })) {
    const byTime = groupBy(bySeries.get(idOf(series, series.field)) ?? [], ({ time }) => time)
    for (const [row, time] of times.entries())
      for (const each of byTime.get(time) ?? [])
        each.store = { type: series.type, value: valueAt(values, row) }
  }
}

function without(batch: Batch, barred: ReadonlyMap<number, readonly Candidate[]>): Batch {
  const rows = batch.flatMap((block) => block.keys.map((key, row) => ({ block, key, row })))
  const builder = new BatchBuilder()
  for (const { block, key, row } of rows.sort((a, b) => a.block.ordinals[a.row] - b.block.ordinals[b.row])) {
    const lost = barred.get(block.ordinals[row])
    const entries = block.fields
      .map((field, column) => ({ value: valueAt(block.columns[column], row), ...field }))
      .filter(({ name }) => !lost?.some(({ field }) => field === name))
    if (entries.length > 0) builder.add(key, block.times[row], entries)
  }
  return builder.build()
}
