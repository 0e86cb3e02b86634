// A pipe's messages call a measurement a table. The pipe remembers the columns of each table that it has announced or
// that it found at its start. A write that does not fit them is a schema change, which is sent ahead of the rows.

import { mapConcurrently } from '../compute/scheduling/async.js'
import type { Bucket } from '../model/bucket.js'
import type { FieldType } from '../model/columns.js'
import type { Database } from '../model/database.js'
import { type Pipe, sourceOf } from './pipe.js'

export interface KnownTable {
  readonly tags: readonly string[]
  readonly fields: readonly (readonly [name: string, type: FieldType])[]
}

export type KnownTables = ReadonlyMap<string, KnownTable>

/** Lists the measurements that the pipe covers, among all that were ever written to the bucket. */
export async function coveredMeasurements(database: Database, bucket: Bucket, pipe: Pipe): Promise<string[]> {
  return (await database.measurementNames(bucket)).filter((name) => sourceOf(pipe, name))
}

export async function currentTables(database: Database, bucket: Bucket, pipe: Pipe): Promise<KnownTables> {
  const tables = await mapConcurrently(await coveredMeasurements(database, bucket, pipe), async (name) => {
    const { tagKeys, fields } = await database.schema(bucket, name, [])
    return [name, { tags: [...tagKeys], fields: [...fields] }] as const
  })
  return new Map(tables)
}
