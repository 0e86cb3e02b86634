// A pipe's snapshot sends the rows that a bucket already holds. This file reads them series by series, in pieces of a
// bounded size, and can resume after the last series that was sent whole. A piece is read only when it is asked for,
// so it is never older than a live change that was sent before it.

import type { RowsChange } from '../../changes/change.js'
import { groupBy } from '../../compute/collections/collections.js'
import type { Bucket } from '../../model/bucket.js'
import type { Database } from '../../model/database.js'
import { allOf, anyOf, equals } from '../../model/predicate.js'
import type { Chunk } from '../../model/scan.js'
import { compareTags, compareText, type SeriesKey, tagValueOf } from '../../model/series.js'
import { ALL_TIME } from '../../model/time.js'
import { coveredMeasurements } from '../known-tables.js'
import type { Pipe } from '../pipe.js'
import { type KeyPoints, keyPointsOf, pivot } from './pivot.js'

/** A piece holds about this many cells, where a cell is one field of one row. */
const PIECE_CELLS = 200_000
const MAX_KEYS_PER_PIECE = 256
/** This is the highest limit that a scan passes on to the store. */
const MAX_PAGE_ROWS = 10_000

export interface Piece {
  readonly changes: readonly RowsChange[]
  /** The last series that is now complete, if this piece completes one. */
  readonly through?: SeriesKey
}

/** What stays the same while one measurement is read. */
interface Walk {
  readonly database: Database
  readonly bucket: Bucket
  readonly measurement: string
  readonly tagKeys: readonly string[]
  readonly pageRows: number
}

export async function* snapshotPieces(
  database: Database,
  bucket: Bucket,
  pipe: Pipe,
  after?: SeriesKey,
): AsyncGenerator<Piece, void> {
  for (const measurement of await coveredMeasurements(database, bucket, pipe)) {
    const order = after ? compareText(measurement, after.measurement) : 1
    if (order < 0) continue
    const series = await database.series({
      bucket,
      range: ALL_TIME,
      predicate: equals('measurement', measurement),
    })
    const keys = series
      .filter(({ tags }, at) => at === 0 || compareTags(tags, series[at - 1].tags) !== 0)
      .filter(({ tags }) => order > 0 || compareTags(tags, after?.tags ?? []) > 0)
      .map(({ tags }) => ({ measurement, tags }))
    const { tagKeys, fields } = await database.schema(bucket, measurement)
    const pageRows = Math.min(Math.ceil(PIECE_CELLS / fields.size), MAX_PAGE_ROWS)
    yield* piecesOf({ database, bucket, measurement, tagKeys: [...tagKeys], pageRows }, keys)
  }
}

/** Short series are read many at a time, and long ones in pages. */
async function* piecesOf(walk: Walk, keys: readonly SeriesKey[]): AsyncGenerator<Piece, void> {
  for (let at = 0, count = 1; at < keys.length; ) {
    const some = keys.slice(at, at + count)
    let cells: number
    if (some.length === 1) {
      cells = yield* pagesOf(walk, some[0])
    } else {
      const found = await read(walk, some, ALL_TIME.start)
      cells =
        found?.reduce((sum, { times, fields }) => sum + times.length * fields.size, 0) ??
        Number.POSITIVE_INFINITY
      if (found === undefined || cells > PIECE_CELLS) {
        count = Math.ceil(some.length / 4)
        continue
      }
      yield { changes: found.flatMap(pivot), through: some.at(-1) }
    }
    at += some.length
    if (cells < PIECE_CELLS / 4) count = Math.min(count * 2, MAX_KEYS_PER_PIECE)
  }
}

/** Yields one series in pages, and returns the number of its cells. */
async function* pagesOf(walk: Walk, key: SeriesKey): AsyncGenerator<Piece, number> {
  for (let start = ALL_TIME.start, cells = 0; ; ) {
    const [found] = (await read(walk, [key], start, walk.pageRows)) ?? []
    // Beyond that many rows, a field may have been cut off by the limit.
    const times = found?.times.subarray(0, walk.pageRows) ?? new BigInt64Array()
    const isLast = times.length < walk.pageRows
    yield { changes: found ? pivot({ ...found, times }) : [], through: isLast ? key : undefined }
    cells += times.length * (found?.fields.size ?? 0)
    if (isLast) return cells
    start = times[times.length - 1] + 1n
  }
}

/** If no limit is given and the series hold too much for one piece, this returns undefined. */
async function read(
  walk: Walk,
  keys: readonly SeriesKey[],
  start: bigint,
  limit?: number,
): Promise<KeyPoints[] | undefined> {
  const { database, bucket, measurement, tagKeys } = walk
  const exactly = keys.map((key) => allOf(tagKeys.map((tag) => equals({ tag }, tagValueOf(key, tag) ?? ''))))
  const predicate = allOf([equals('measurement', measurement), anyOf(exactly)])
  const chunks: Chunk[] = []
  let values = 0
  for await (const chunk of database.scan({ bucket, range: { ...ALL_TIME, start }, predicate, limit })) {
    // A series with a tag key that is newer than the snapshot will be sent from the change log.
    if (!chunk.series.tags.every(([tag]) => tagKeys.includes(tag))) continue
    chunks.push(chunk)
    values += chunk.times.length
    if (limit === undefined && values > PIECE_CELLS) return undefined
  }
  return Array.from(groupBy(chunks, ({ series }) => JSON.stringify(series.tags)).values(), keyPointsOf)
}
