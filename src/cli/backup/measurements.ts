// Saves and restores what the catalog knows of a bucket's measurements: the order of tags and the types of fields.

import { chainAhead } from '../../compute/scheduling/async.js'
import type { Chunk } from '../../model/scan.js'
import { ALL_TIME, overlaps } from '../../model/time.js'
import type { BucketSchema } from '../../tree/schema/bucket-schema.js'
import type { FieldLayout, Layout } from '../../tree/schema/layout.js'
import { tick } from '../../tree/schema/tick.js'
import type { TypedRange } from '../../tree/schema/type-history.js'
import { changeTypes } from '../../tree/write/retyping.js'
import type { Inventory } from './inventory.js'
import type { SavedField, SavedMeasurement } from './parts.js'
import { sortOnDisk } from './sort-on-disk.js'

/** A part is full once it names this many measurements, tag keys and fields. */
const NAMES_A_PART = 10_000

/** In parts. Each has every name that was written before the call. */
export async function* measurementsOf(
  inventory: Inventory,
  scratch: string,
): AsyncGenerator<SavedMeasurement[]> {
  const startedAt = tick()
  let measurements: SavedMeasurement[] = []
  let count = 0
  for await (const lines of sortOnDisk(linesOfNames(inventory), scratch)) {
    const layouts = chainAhead(lines, (line) => layoutOf(inventory, JSON.parse(line), startedAt))
    for await (const { measurement: name, tagKeys, fields } of layouts) {
      measurements.push({ name, tagKeys, fields: Array.from(fields.values(), savedFieldOf) })
      count += 1 + tagKeys.length + fields.size
      if (count < NAMES_A_PART) continue
      yield measurements
      ;[measurements, count] = [[], 0]
    }
  }
  if (measurements.length > 0) yield measurements
}

async function* linesOfNames(inventory: Inventory): AsyncGenerator<string[]> {
  for await (const names of inventory.measurementNames()) yield names.map((name) => JSON.stringify(name))
}

async function* layoutOf(inventory: Inventory, name: string, since: number): AsyncGenerator<Layout, void> {
  yield await inventory.layout(name, since)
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
