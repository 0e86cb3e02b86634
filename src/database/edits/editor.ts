// Logs and makes one process's edits of one bucket. Old points are logged one by one, since they may be corrections. Live ones are
// logged for the whole measurement and an hour ahead, so that a collector's writes cost no further insert.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { entryOf } from '../../compute/collections/collections.js'
import type { Batch, PointBlock } from '../../model/batch.js'
import type { Database } from '../../model/database.js'
import { NEVER } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import type { SeriesKey } from '../../model/series.js'
import { NANOSECONDS, queryTime } from '../../model/time.js'
import { StoreFullError } from '../../stores/store.js'
import { type Edit, EditLog, listedEdit, MOST_LISTED_TIMES } from './log.js'
import { reachOfBatch, reachOfRange, TurnWatch } from './turns.js'

type Span = [first: bigint, last: bigint]

/** Writes within it need no further edit until this time, in ms. */
interface OpenSpan {
  readonly span: Span
  readonly until: number
}

interface Logged {
  live?: OpenSpan
  old?: OpenSpan
  /** How many edits have listed their times, and how many times. */
  edits: number
  times: number
}

const LIVE = 10n * NANOSECONDS.m
const AHEAD = NANOSECONDS.h
const OPEN_MS = 3_600_000
/** Past this many, a measurement is being backfilled, and is logged as a whole. */
const MOST_EDITS_BY_SERIES = 10_000

export class Editor {
  readonly #log: EditLog
  readonly #turns: TurnWatch
  readonly #logged = new Map<string, Logged>()
  #additions = 0

  constructor(catalog: Catalog, bucket: BucketRecord) {
    this.#log = new EditLog(catalog, bucket)
    this.#turns = new TurnWatch(catalog, bucket)
  }

  /** `write` runs twice if a copy from InfluxDB may have come in between. */
  async write<Result>(batch: Batch, write: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    await this.#logWrite(batch)
    return this.#turns.around({ logged: this.#additions, reach: () => reachOfBatch(batch), signal }, write)
  }

  /** Listing the values means reading them, which pays only while the bucket is being migrated. */
  async delete(
    database: Database,
    scope: Scope,
    isListed: boolean,
    remove: () => Promise<void>,
  ): Promise<void> {
    const { predicate, range, signal } = scope
    if (predicate === NEVER) return remove()
    try {
      await (isListed ? this.#log.addDeleted(database, scope) : this.#log.addHeld('deleted', database, scope))
    } catch (error) {
      // Deleting is the way out of a full store.
      if (!(error instanceof StoreFullError)) throw error
    }
    return this.#turns.around({ logged: ++this.#additions, reach: () => reachOfRange(range), signal }, remove)
  }

  async #logWrite(batch: Batch): Promise<void> {
    const edits: Edit[] = []
    const spans: [logged: Logged, age: 'live' | 'old', span: OpenSpan][] = []
    const now = Date.now()
    const liveFrom = queryTime() - LIVE
    for (const block of batch) {
      const { measurement, times } = block
      const logged = entryOf(this.#logged, measurement, (): Logged => ({ edits: 0, times: 0 }))
      const held: { live?: Span; old?: Span } = {}
      for (const time of times) {
        const age = time < liveFrom ? 'old' : 'live'
        held[age] = widened(held[age], time, time)
      }
      for (const age of ['live', 'old'] as const) {
        const span = held[age]
        const open = logged[age] && now < logged[age].until ? logged[age].span : undefined
        if (!span || covers(open, span)) continue
        const hasRoom =
          logged.edits < MOST_EDITS_BY_SERIES && logged.times + times.length <= MOST_LISTED_TIMES
        if (age === 'old' && hasRoom) {
          const some = editsBySeries(block, liveFrom)
          logged.edits += some.length
          logged.times += times.length
          for (const edit of some) edits.push(edit)
          continue
        }
        const wider = widened(open, span[0], span[1] + AHEAD)
        const until = now + OPEN_MS
        spans.push([logged, age, { span: wider, until }])
        edits.push({ kind: 'written', measurement, first: String(wider[0]), last: String(wider[1]), until })
      }
    }
    if (edits.length === 0) return
    await this.#log.add(edits)
    this.#additions++
    for (const [logged, age, span] of spans) logged[age] = span
  }
}

function editsBySeries({ keys, times, fields }: PointBlock, liveFrom: bigint): Edit[] {
  const timesByKey = new Map<SeriesKey, bigint[]>()
  for (const [row, time] of times.entries())
    if (time < liveFrom) entryOf(timesByKey, keys[row], (): bigint[] => []).push(time)
  const names = fields.map(({ name }) => name)
  return Array.from(timesByKey, ([key, old]) => listedEdit('written', key, names, old))
}

function widened(span: Span | undefined, first: bigint, last: bigint): Span {
  return span ? [first < span[0] ? first : span[0], last > span[1] ? last : span[1]] : [first, last]
}

function covers(outer: Span | undefined, [first, last]: Span): boolean {
  return outer !== undefined && outer[0] <= first && last <= outer[1]
}
