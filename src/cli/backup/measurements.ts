// Saves and restores what the catalog knows of a bucket's measurements: the order of tags and the types of fields.

import type { StoredDatabase } from '../../database/stored-database.js'
import type { Bucket } from '../../model/bucket.js'
import type { Chunk } from '../../model/scan.js'
import { ALL_TIME, overlaps } from '../../model/time.js'
import type { BucketSchema } from '../../tree/schema/bucket-schema.js'
import type { FieldLayout } from '../../tree/schema/layout.js'
import { tick } from '../../tree/schema/tick.js'
import type { TypedRange } from '../../tree/schema/type-history.js'
import { changeTypes } from '../../tree/write/retyping.js'
import type { SavedField, SavedMeasurement } from './parts.js'

export async function measurementsOf(database: StoredDatabase, bucket: Bucket): Promise<SavedMeasurement[]> {
  const startedAt = tick()
  const tree = database.trees.of(await database.buckets.current(bucket))
  const measurements: SavedMeasurement[] = []
  for (const name of await tree.measurementNames()) {
    const { tagKeys, fields } = await tree.layout(name, startedAt)
    measurements.push({ name, tagKeys, fields: Array.from(fields.values(), savedFieldOf) })
  }
  return measurements
}

/**
 * Comes before the points, which alone would not bring every type back: since one changed, the bucket's shards may have
 * grown to take in two. Repeating it is harmless.
 */
export async function defineMeasurement(
  schema: BucketSchema,
  { name, tagKeys, fields }: SavedMeasurement,
): Promise<void> {
  await schema.layout(name)
  await schema.claimsOf(name).claimTagKeys(tagKeys)
  await schema.claimsOf(name).claimFields(fields)
  const layout = await schema.layout(name)
  const changes = fields.flatMap((saved) => {
    const field = layout.fields.get(saved.name)
    return field && saved.periods && !field.periods ? { field, ranges: rangesOf(saved) } : []
  })
  if (changes.length > 0) await changeTypes(schema, layout, changes)
}

/** Whether the field has the run's type at its times. */
export function holds(field: SavedField, { series, times }: Chunk): boolean {
  const [first, last] = [times[0], times[times.length - 1]]
  return rangesOf(field).every(
    ({ range, type }) => type === series.type || !overlaps(range, { start: first, stop: last + 1n }),
  )
}

function savedFieldOf({ name, type, declared, periods }: FieldLayout): SavedField {
  const saved = periods?.map(({ range, type, declared }) => ({
    start: String(range.start),
    stop: String(range.stop),
    type,
    declared,
  }))
  return { name, type, declared, periods: saved }
}

function rangesOf({ type, periods }: SavedField): TypedRange[] {
  if (!periods) return [{ range: ALL_TIME, type }]
  return periods.map(({ start, stop, ...spec }) => ({
    range: { start: BigInt(start), stop: BigInt(stop) },
    ...spec,
  }))
}
