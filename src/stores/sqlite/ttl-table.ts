// Keeps the TTLs, which say how long the points below a path live. Of several above a device, the one with the longest
// path applies. Reads hide expired points at once, and upkeep.ts frees them later. Every method runs within a
// transaction.
import { currentTime, MIN_TIME, NANOSECONDS, type TimeRange } from '../../model/time.js'
import type { Path } from '../store.js'
import type { Connection } from './connection.js'
import { keyOf, pathOf, subtreeOf } from './series-table.js'

export interface ExpiredSeries {
  readonly id: bigint
  readonly device: Path
}

export class TtlTable {
  readonly #connection: Connection

  constructor(connection: Connection) {
    this.#connection = connection
  }

  set(path: Path, milliseconds: number): void {
    if (milliseconds === 0) this.#connection.run('DELETE FROM ttls WHERE path = ?', keyOf(path))
    else this.#connection.run('REPLACE INTO ttls VALUES (?, ?)', keyOf(path), BigInt(milliseconds))
  }

  drop(path: Path): void {
    this.#connection.run('DELETE FROM ttls WHERE path >= ? AND path < ?', ...subtreeOf(path))
  }

  /** Returns a function that gives, for a device, the part of the range that has not expired. That part may be empty. */
  liveParts(range: TimeRange): (device: Path) => TimeRange {
    const rules = this.#rules()
    return (device) => {
      const key = rules.length === 0 ? '' : keyOf(device)
      const oldest = rules.find((rule) => key.startsWith(rule.key))?.oldest ?? range.start
      return oldest > range.start ? { start: oldest, stop: range.stop } : range
    }
  }

  /** The series that have a chunk which has expired whole. */
  findExpired(): ExpiredSeries[] {
    return this.#rules().flatMap(({ key, oldest }) =>
      this.#connection
        .rows<[bigint, string]>(
          `SELECT id, device FROM series WHERE device >= ?2 AND device < ?3
             AND EXISTS (SELECT 1 FROM chunks WHERE series = series.id AND last_time < ?1)
             AND NOT EXISTS (SELECT 1 FROM ttls WHERE path > ?2 AND path < ?3 AND instr(device, path) = 1)`,
          oldest,
          ...subtreeOf(pathOf(key)),
        )
        .map(([id, device]) => ({ id, device: pathOf(device) })),
    )
  }

  /** Each TTL's path and the oldest time that it keeps. A path comes before its ancestors, so the first match applies. */
  #rules(): { key: string; oldest: bigint }[] {
    const now = currentTime()
    return this.#connection
      .rows<[string, bigint]>('SELECT path, milliseconds FROM ttls ORDER BY path DESC')
      .map(([key, milliseconds]) => ({ key, oldest: now - milliseconds * NANOSECONDS.ms }))
      .filter((rule) => rule.oldest > MIN_TIME)
  }
}
