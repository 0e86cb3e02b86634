// Reads whole series, one after another. Like a device's scan, it remembers only times between its steps, so others may
// change the file meanwhile.
import { sizeOfPoints } from '../../model/columns.js'
import type { DumpedPoints, SeriesSpan } from '../store.js'
import { CHUNK_POINTS, lastTimeOf } from './chunk-table.js'
import { SLICE_MS } from './slices.js'
import type { Tables } from './tables.js'

export class DumpScan {
  #at = 0
  /** The first unread time of the span, if it has been begun. */
  #start: bigint | undefined

  constructor(
    private readonly spans: readonly SeriesSpan[],
    private readonly size: number,
  ) {}

  get isFinished(): boolean {
    return this.#at === this.spans.length
  }

  /** The next points, which may be none. Runs within a transaction, and moves on only if it succeeds. */
  step(tables: Tables): DumpedPoints[] {
    const deadline = performance.now() + SLICE_MS
    const parts: DumpedPoints[] = []
    let [at, start, room] = [this.#at, this.#start, this.size]
    do {
      const part = this.#fetch(tables, at, start, room)
      if (part) parts.push(part)
      else at++
      start = part && lastTimeOf(part) + 1n
      room -= part ? sizeOfPoints(part) : 0
    } while (at < this.spans.length && room > 0 && performance.now() < deadline)
    ;[this.#at, this.#start] = [at, start]
    return parts
  }

  #fetch(
    { series, chunks, ttls }: Tables,
    at: number,
    start: bigint | undefined,
    room: number,
  ): DumpedPoints | undefined {
    const { device, field, range } = this.spans[at]
    const [row] = series.find([device], [field])[0]?.series ?? []
    const live = ttls.liveParts({ start: start ?? range.start, stop: range.stop })(device)
    if (!row || live.start >= live.stop) return undefined
    // Any chunk of strings may hold one of megabytes.
    const points = chunks.oldest(row, live, row.type === 'string' ? 1 : Math.ceil(room / CHUNK_POINTS))
    return points && { at, ...points }
  }
}
