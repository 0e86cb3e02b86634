import { currentTime, MIN_TIME, NANOSECONDS, type TimeRange } from '../../model/time.js'
import type { Path } from '../store.js'
import type { DatabaseFile } from './database-file.js'
import { keyOf, pathOf, subtreeOf } from './series-table.js'

/** How long the points below a path live. Every method runs within a transaction. */
export class TtlTable {
  readonly #file: DatabaseFile

  constructor(file: DatabaseFile) {
    this.#file = file
  }

  set(path: Path, milliseconds: number): void {
    if (milliseconds === 0) this.#file.run('DELETE FROM ttls WHERE path = ?', keyOf(path))
    else this.#file.run('REPLACE INTO ttls VALUES (?, ?)', keyOf(path), BigInt(milliseconds))
  }

  drop(path: Path): void {
    this.#file.run('DELETE FROM ttls WHERE path >= ? AND path < ?', ...subtreeOf(path))
  }

  /** Returns what gives the part of the range that has not expired for a device. It may be empty. */
  liveParts(range: TimeRange): (device: Path) => TimeRange {
    const rules = this.#rules()
    return (device) => {
      const key = rules.length === 0 ? '' : keyOf(device)
      const oldest = rules.find((rule) => key.startsWith(rule.key))?.oldest ?? range.start
      return oldest > range.start ? { start: oldest, stop: range.stop } : range
    }
  }

  /** Frees the chunks that have expired whole. */
  purge(): void {
    for (const { key, oldest } of this.#rules()) {
      this.#file.run(
        `DELETE FROM chunks WHERE last_time < ?1 AND series IN (
           SELECT id FROM series WHERE device >= ?2 AND device < ?3 AND NOT EXISTS (
             SELECT 1 FROM ttls WHERE path > ?2 AND path < ?3 AND instr(device, path) = 1))`,
        oldest,
        ...subtreeOf(pathOf(key)),
      )
    }
  }

  /** The most specific first. */
  #rules(): { key: string; oldest: bigint }[] {
    const now = currentTime()
    return this.#file
      .rows<[string, bigint]>('SELECT path, milliseconds FROM ttls ORDER BY path DESC')
      .map(([key, milliseconds]) => ({ key, oldest: now - milliseconds * NANOSECONDS.ms }))
      .filter((rule) => rule.oldest > MIN_TIME)
  }
}
