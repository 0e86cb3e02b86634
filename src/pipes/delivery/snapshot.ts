import type { Bucket } from '../../model/bucket.js'
import {
  allocateValues,
  concatPoints,
  concatValues,
  firstAtOrAfter,
  type Points,
  setValue,
} from '../../model/columns.js'
import type { Database } from '../../model/database.js'
import { allOf, anyOf, equals } from '../../model/predicate.js'
import type { Chunk } from '../../model/scan.js'
import { compareTags, compareText, type SeriesKey, tagValueOf } from '../../model/series.js'
import { ALL_TIME } from '../../model/time.js'
import type { FieldColumn, RowsChange } from '../../tree/changes/change.js'
import { entryOf, groupBy } from '../../tree/collections.js'
import { coveredMeasurements } from '../known-tables.js'
import type { Pipe } from '../pipe.js'

/** How many values a piece holds, about. */
const PIECE_VALUES = 200_000
const MAX_KEYS_PER_PIECE = 256
/** The most that a scan leaves to the store to count. */
const MAX_PAGE_ROWS = 10_000

export interface Piece {
  readonly changes: readonly RowsChange[]
  /** The last series that is now complete, if this piece completes one. */
  readonly through?: SeriesKey
}

interface Walk {
  readonly database: Database
  readonly bucket: Bucket
  readonly measurement: string
  readonly tagKeys: readonly string[]
  readonly pageRows: number
}

/**
 * The rows that the pipe covers, series by series. A piece is read only when it is asked for, so it is never
 * older than a live change that was sent before it.
 */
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
    const pageRows = Math.min(Math.ceil(PIECE_VALUES / fields.size), MAX_PAGE_ROWS)
    yield* piecesOf({ database, bucket, measurement, tagKeys: [...tagKeys], pageRows }, keys)
  }
}

/** Short series are read many at a time, and long ones in pages. */
async function* piecesOf(walk: Walk, keys: readonly SeriesKey[]): AsyncGenerator<Piece, void> {
  for (let at = 0, count = 1; at < keys.length; ) {
    const some = keys.slice(at, at + count)
    let values = 0
    if (some.length === 1) {
      values = yield* pagesOf(walk, some[0])
    } else {
      const chunks = await read(walk, some, ALL_TIME.start)
      if (chunks === undefined) {
        count = Math.ceil(some.length / 4)
        continue
      }
      for (const chunk of chunks) values += chunk.times.length
      const byKey = groupBy(chunks, ({ series }) => JSON.stringify(series.tags))
      yield { changes: Array.from(byKey.values(), (own) => pivot(own, ALL_TIME.stop)), through: some.at(-1) }
    }
    at += some.length
    if (values < PIECE_VALUES / 4) count = Math.min(count * 2, MAX_KEYS_PER_PIECE)
  }
}

/** Returns the number of values. */
async function* pagesOf(walk: Walk, key: SeriesKey): AsyncGenerator<Piece, number> {
  for (let start = ALL_TIME.start, values = 0; ; ) {
    const chunks = (await read(walk, [key], start, walk.pageRows)) ?? []
    // Rows are whole only up to where the first field ran into the limit.
    let stop = ALL_TIME.stop
    for (const { times } of pointsByField(chunks).values()) {
      if (times.length === walk.pageRows && times[times.length - 1] < stop)
        stop = times[times.length - 1] + 1n
      values += times.length
    }
    const isLast = stop === ALL_TIME.stop
    yield { changes: chunks.length > 0 ? [pivot(chunks, stop)] : [], through: isLast ? key : undefined }
    if (isLast) return values
    start = stop
  }
}

/** Without a limit, undefined if the series hold too much. */
async function read(
  walk: Walk,
  keys: readonly SeriesKey[],
  start: bigint,
  limit?: number,
): Promise<Chunk[] | undefined> {
  const { database, bucket, measurement, tagKeys } = walk
  const exactly = keys.map((key) => allOf(tagKeys.map((tag) => equals({ tag }, tagValueOf(key, tag) ?? ''))))
  const predicate = allOf([equals('measurement', measurement), anyOf(exactly)])
  const chunks: Chunk[] = []
  let values = 0
  for await (const chunk of database.scan({ bucket, range: { ...ALL_TIME, start }, predicate, limit })) {
    // A series with a tag key that is newer than the snapshot is in the log.
    if (!chunk.series.tags.every(([tag]) => tagKeys.includes(tag))) continue
    chunks.push(chunk)
    values += chunk.times.length
    if (limit === undefined && values > PIECE_VALUES) return undefined
  }
  return chunks
}

function pointsByField(chunks: readonly Chunk[]): Map<Chunk['series'], Points> {
  return new Map(
    Array.from(
      groupBy(chunks, (chunk) => chunk.series),
      ([series, own]) => [series, concatPoints(own)],
    ),
  )
}

/** Joins the fields of one key into rows, up to but not including the time `stop`. */
function pivot(chunks: readonly Chunk[], stop: bigint): RowsChange {
  const byField = pointsByField(chunks)
  const distinct = new Set(Array.from(byField.values(), (points) => points.times))
  const all = concatValues([...distinct]).toSorted()
  const times = all
    .subarray(0, firstAtOrAfter(all, stop))
    .filter((time, at) => at === 0 || time !== all[at - 1])
  const placesByTimes = new Map<BigInt64Array, number[]>()
  const fields = Array.from(byField, ([{ field, type }, points]): FieldColumn => {
    const places = entryOf(placesByTimes, points.times, () => placesAmong(times, points.times))
    const [values, present] = [allocateValues(type, times.length), new Uint8Array(times.length)]
    for (let at = 0; at < places.length; at++) {
      setValue(values, places[at], points.values[at])
      present[places[at]] = 1
    }
    return { name: field, type, values, present }
  })
  const { measurement, tags } = chunks[0].series
  return {
    kind: 'rows',
    measurement,
    keys: [{ measurement, tags }],
    keyOfRow: new Int32Array(times.length),
    times,
    fields,
  }
}

function placesAmong(all: BigInt64Array, some: BigInt64Array): number[] {
  const places: number[] = []
  for (let row = 0; row < all.length; row++) if (all[row] === some[places.length]) places.push(row)
  return places
}
