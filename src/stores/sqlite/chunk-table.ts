// Keeps the points of each series in chunks, each of which is one row with points in order of time. The chunks of a
// series never overlap, so the one for any time is found by its last time alone. Every method runs within a
// transaction.
import { concatPoints, firstAtOrAfter, type Points, slicePoints, takePoints } from '../../model/columns.js'
import type { TimeRange } from '../../model/time.js'
import { decodeChunk, encodeChunk } from './chunk-codec.js'
import type { Connection } from './connection.js'
import type { SeriesRow } from './series-table.js'

/** A chunk of this many numbers fills one page of the file, so appending a point rewrites only that page. */
export const CHUNK_POINTS = 250
const CHUNK_CHARACTERS = 16_384
/** One step removes only this many chunks, so that the write-ahead log has room for it even on a full disk. */
const CHUNKS_A_REMOVAL = 32

type TypedSeries = Pick<SeriesRow, 'id' | 'type'>

interface Chunk {
  readonly id: bigint
  readonly points: Points
}

const SELECT = 'SELECT id, points FROM chunks WHERE series = ?'
const FROM_TIME = `${SELECT} AND last_time >= ? ORDER BY last_time LIMIT ?`
const BEFORE_TIME = `${SELECT} AND last_time < ? ORDER BY last_time DESC LIMIT ?`

export class ChunkTable {
  readonly #connection: Connection

  constructor(connection: Connection) {
    this.#connection = connection
  }

  /** The points ascend strictly, and replace those of the same time. */
  insert(series: TypedSeries, points: Points): void {
    const { times } = points
    for (let row = 0; row < times.length; ) {
      const [chunk] = this.#chunks(FROM_TIME, series, times[row], 1)
      if (chunk === undefined) {
        this.#append(series, slicePoints(points, row, times.length))
        return
      }
      const end = firstAtOrAfter(times, lastTimeOf(chunk.points) + 1n, row)
      const merged = merge(chunk.points, slicePoints(points, row, end))
      // The pieces are of even size. Otherwise, points that arrive newest first would each split off a chunk of one.
      const pieces = Math.ceil(merged.times.length / CHUNK_POINTS)
      this.#store(series, merged, chunk.id, Math.ceil(merged.times.length / pieces))
      row = end
    }
  }

  /** The oldest points in the range, from at most `chunks` chunks. */
  oldest(series: TypedSeries, range: TimeRange, chunks: number): Points | undefined {
    return within(range, this.#chunks(FROM_TIME, series, range.start, chunks))
  }

  /** The newest points in the range, ascending. */
  newest(series: TypedSeries, range: TimeRange, chunks: number): Points | undefined {
    const before = this.#chunks(BEFORE_TIME, series, range.stop, chunks).reverse()
    return within(range, [...before, ...this.#chunks(FROM_TIME, series, range.stop, 1)])
  }

  /** Deletes some of the points in the range, and tells whether more may be left. */
  deleteSome(series: TypedSeries, { start, stop }: TimeRange): boolean {
    if (this.#removeSome('last_time >= ?2 AND last_time < ?3 AND first_time >= ?2', series.id, start, stop))
      return true
    // What is left in the range belongs to the two chunks across its ends.
    for (const { id, points } of this.#chunks(FROM_TIME, series, start, 2)) {
      const from = firstAtOrAfter(points.times, start)
      const to = firstAtOrAfter(points.times, stop)
      if (from === to) continue
      const kept = [slicePoints(points, 0, from), slicePoints(points, to, points.times.length)]
      this.#store(series, concatPoints(kept), id)
    }
    return false
  }

  /** Removes some of the chunks that end before the time, and tells whether more may be left. */
  expireSome(series: bigint, oldest: bigint): boolean {
    return this.#removeSome('last_time < ?2', series, oldest)
  }

  /** Removes some of a series' chunks, and tells whether more may be left. */
  clearSome(series: bigint): boolean {
    return this.#removeSome('true', series)
  }

  #removeSome(condition: string, series: bigint, ...times: bigint[]): boolean {
    const some = `SELECT id FROM chunks WHERE series = ?1 AND ${condition} LIMIT ${CHUNKS_A_REMOVAL}`
    // To overwrite the freed pages of a long text would take as much room in the log as the text had.
    this.#connection.exec('PRAGMA secure_delete = FAST')
    try {
      const { changedRows } = this.#connection.run(
        `DELETE FROM chunks WHERE id IN (${some})`,
        series,
        ...times,
      )
      return changedRows === CHUNKS_A_REMOVAL
    } finally {
      this.#connection.exec('PRAGMA secure_delete = ON')
    }
  }

  #append(series: TypedSeries, points: Points): void {
    const [tail] = this.#chunks(BEFORE_TIME, series, points.times[0], 1)
    if (tail === undefined || isFull(tail.points)) this.#store(series, points)
    else this.#store(series, concatPoints([tail.points, points]), tail.id)
  }

  /** Stores the points as chunks of at most `size`. The first takes the row of the chunk `replaced`, if there is one. */
  #store(series: TypedSeries, points: Points, replaced?: bigint, size = CHUNK_POINTS): void {
    for (let start = 0; start < points.times.length; ) {
      const end = endOfChunk(points, start, size)
      const piece = slicePoints(points, start, end)
      const cells = [piece.times[0], lastTimeOf(piece), encodeChunk(piece)]
      if (start === 0 && replaced !== undefined) {
        this.#connection.run(
          'UPDATE chunks SET first_time = ?, last_time = ?, points = ? WHERE id = ?',
          ...cells,
          replaced,
        )
      } else {
        this.#connection.run('INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?)', series.id, ...cells)
      }
      start = end
    }
  }

  #chunks(sql: string, { id, type }: TypedSeries, time: bigint, limit: number): Chunk[] {
    return this.#connection
      .rows<[bigint, Uint8Array]>(sql, id, time, BigInt(limit))
      .map(([chunk, blob]) => ({ id: chunk, points: decodeChunk(blob, type) }))
  }
}

export function lastTimeOf({ times }: Points): bigint {
  return times[times.length - 1]
}

function within({ start, stop }: TimeRange, chunks: readonly Chunk[]): Points | undefined {
  if (chunks.length === 0) return undefined
  const points = concatPoints(chunks.map((chunk) => chunk.points))
  const from = firstAtOrAfter(points.times, start)
  const to = firstAtOrAfter(points.times, stop)
  return from < to ? slicePoints(points, from, to) : undefined
}

function isFull({ times, values }: Points): boolean {
  if (times.length >= CHUNK_POINTS) return true
  return Array.isArray(values) && values.reduce((sum, text) => sum + text.length, 0) >= CHUNK_CHARACTERS
}

function endOfChunk({ times, values }: Points, start: number, size: number): number {
  const most = Math.min(times.length, start + size)
  if (!Array.isArray(values)) return most
  let end = start
  for (let characters = 0; end < most && characters < CHUNK_CHARACTERS; end++)
    characters += values[end].length
  return end
}

/** Merges two ascending lists of points. Where both have the same time, the newer value wins. */
function merge(older: Points, newer: Points): Points {
  const both = concatPoints([older, newer])
  const { times } = both
  const boundary = older.times.length
  const rows: number[] = []
  let old = 0
  for (let fresh = boundary; fresh < times.length; fresh++) {
    for (; old < boundary && times[old] <= times[fresh]; old++) if (times[old] < times[fresh]) rows.push(old)
    rows.push(fresh)
  }
  while (old < boundary) rows.push(old++)
  return takePoints(both, rows)
}
