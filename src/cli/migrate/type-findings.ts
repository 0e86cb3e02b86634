// Foresees the type conflicts that a copy would meet. A field may have another type in each shard, so they arise only where
// the store's shards are not the source's, or already hold points.

import { FORMAT_VERSION } from '../../catalog/format.js'
import { entryOf } from '../../compute/collections/collections.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { shardAt } from '../../compute/time/shards.js'
import type { FieldType } from '../../model/columns.js'
import { allOf, equals } from '../../model/predicate.js'
import { ALL_TIME, type TimeRange } from '../../model/time.js'
import { type Finding, problem } from '../findings.js'
import { quoted } from '../terminal.js'
import type { Job, Migration } from './job.js'
import type { ShardsByType, Survey } from './survey.js'

const UPGRADE = 'run "iotdb-influx upgrade", after which a type may differ from shard to shard'

export async function* reviewTypes(
  migration: Migration,
  job: Job,
  measurement: string,
  survey: Survey,
): AsyncGenerator<Finding> {
  const { database } = migration
  // A store that holds nothing yet has version 0, and gets the newest.
  const hasShards = ((await database.catalog.format.version()) || FORMAT_VERSION) >= FORMAT_VERSION
  const schema = job.target && (await database.schema(job.target, measurement))
  for (const [field, coming] of survey.fields) {
    const subject = `field ${quoted(field)} of ${quoted(measurement)}`
    const own = clashOf(coming, coming, hasShards)
    if (own) {
      yield problem(
        `${subject} comes as both ${own.type} and ${own.other}${own.place}`,
        `add --split-types, or ${hasShards ? "copy into a bucket with the source's shard duration or a shorter one" : UPGRADE}`,
      )
    }
    const known = schema?.fields.get(field)
    if (!known || (coming.size === 1 && coming.has(known) && !schema?.periods.has(field))) continue
    const clash = clashOf(coming, await storedShards(migration, job, measurement, field), hasShards)
    if (clash) {
      yield problem(
        `${subject} comes as ${clash.type}, but the store already has it as ${clash.other}${clash.place}`,
        `delete those points from the store, or copy into another bucket with --bucket and --into${hasShards ? '' : `, or ${UPGRADE}`}`,
      )
    }
  }
}

function clashOf(
  coming: ShardsByType,
  others: ShardsByType,
  hasShards: boolean,
): { type: FieldType; other: FieldType; place: string } | undefined {
  for (const [type, shards] of coming) {
    for (const [other, taken] of others) {
      if (other === type) continue
      if (!hasShards) return { type, other, place: ', and the store has storage format 1' }
      const shared = [...shards].find((start) => taken.has(start))
      if (shared !== undefined) return { type, other, place: ` in the shard from ${formatRfc3339(shared)}` }
    }
  }
  return undefined
}

async function storedShards(
  { database }: Migration,
  { target: bucket }: Job,
  measurement: string,
  field: string,
): Promise<ShardsByType> {
  const stored: ShardsByType = new Map()
  if (!bucket) return stored
  const windowOf = (time: bigint): TimeRange => shardAt(time, bucket)
  for await (const { series, starts } of database.summarize({
    bucket,
    range: ALL_TIME,
    predicate: allOf([equals('measurement', measurement), equals('field', field)]),
    windowing: { windowOf },
    statistics: ['count'],
  })) {
    const shards = entryOf(stored, series.type, () => new Set<bigint>())
    for (const start of starts) shards.add(start)
  }
  return stored
}
