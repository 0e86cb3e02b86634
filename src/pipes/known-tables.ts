import { mapConcurrently } from '../compute/scheduling/async.js'
import type { Bucket } from '../model/bucket.js'
import type { FieldType } from '../model/columns.js'
import type { Database } from '../model/database.js'
import { type Pipe, sourceOf } from './pipe.js'

export interface Table {
  readonly tags: readonly string[]
  readonly fields: readonly (readonly [name: string, type: FieldType])[]
}

/** The tables whose columns a pipe has announced, or which it found at its start. What differs is a schema change. */
export type KnownTables = ReadonlyMap<string, Table>

/** Those that have ever been written. */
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
