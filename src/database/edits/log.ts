// A bucket that was copied from InfluxDB keeps a log of its edits: what has been written or deleted here since, other
// than by copying. Where the two sides differ, it tells which of them has changed. An edit is logged before it is made.
// One with `times` names its values. One without may cover more than it changed, and so proves nothing about any.

import { editsPath } from '../../catalog/addresses.js'
import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { Inbox } from '../../changes/inbox.js'
import { fnv1a } from '../../compute/text/fnv.js'
import { type FieldType, type FieldValue, valueAt } from '../../model/columns.js'
import type { Database } from '../../model/database.js'
import { ALWAYS } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import type { SeriesKey } from '../../model/series.js'
import { ALL_TIME, currentTime, MIN_TIME } from '../../model/time.js'

/** `unknown` stands for whatever may have been written while nothing was logged. */
export type EditKind = 'written' | 'deleted' | 'unknown'

/** Stored as JSON. An absent measurement, set of tags or list of fields stands for all. */
export interface Edit extends Partial<SeriesKey> {
  readonly kind: EditKind
  readonly fields?: readonly string[]
  /** In ns. Both are included. */
  readonly first: string
  readonly last: string
  /** Those of the very values, where they were few enough to list. */
  readonly times?: readonly string[]
  /** Of the deleted values, one for each time. */
  readonly digests?: readonly string[]
  /** A span of writes also stands for those that its process begins until then, in ms. */
  readonly until?: number
  /** The id of a delete that a mirror was to repeat in InfluxDB. */
  readonly mirroredAs?: string
}

export interface LoggedEdit extends Edit {
  /** When it was logged, in ms. */
  readonly at: number
}

export function digestOf({ type, value }: { type: FieldType; value: FieldValue }): string {
  return fnv1a(`${type} ${value}`).toString(36)
}

/** Of one delete, and of one process's writes to one measurement. */
export const MOST_LISTED_TIMES = 100_000

export function listedEdit(
  kind: EditKind,
  { measurement, tags }: SeriesKey,
  fields: readonly string[],
  times: Iterable<bigint>,
): Edit {
  const sorted = Array.from(BigInt64Array.from(times).sort(), String)
  return { kind, measurement, tags, fields, first: sorted[0], last: sorted[sorted.length - 1], times: sorted }
}

export interface EditMessage {
  readonly edits: readonly Edit[]
  /** In ms. */
  readonly at?: number
  /** Says that every write up to this time, in ms, is in the log. */
  readonly completeUntil?: number
}

const DAY_MS = 86_400_000
/** So that a bucket does not pay for its migration for ever. Deletes are rare, and always logged. */
const LOGGED_MS = 30 * DAY_MS
/** For clocks that differ. */
const MARGIN_MS = 600_000
const EDITS_PER_MESSAGE = 1000

export class EditLog {
  readonly #inbox: Inbox<EditMessage>

  constructor(
    private readonly catalog: Catalog,
    private readonly bucket: BucketRecord,
  ) {
    this.#inbox = new Inbox(catalog.store, editsPath(catalog.prefix, bucket.node))
  }

  /** Has all processes log their writes for a while from now. */
  async extend(database: Database): Promise<void> {
    const completeUntil = Date.now() + LOGGED_MS
    const wasComplete = (await this.read()).isComplete
    await this.catalog.buckets.revise(this.bucket.id, (bucket) => ({
      ...bucket,
      logsEditsUntil: completeUntil + MARGIN_MS,
    }))
    const everything = { bucket: this.bucket, range: ALL_TIME, predicate: ALWAYS }
    if (!wasComplete && (await database.measurements(everything)).length > 0) {
      const now = currentTime()
      await this.add([{ kind: 'unknown', first: String(MIN_TIME), last: String(now) }])
      await this.addHeld('unknown', database, { ...everything, range: { ...ALL_TIME, start: now } })
    }
    await this.#inbox.send({ edits: [], completeUntil })
  }

  /** The same for a mirror, which calls it often. It does nothing while the log has over a day to go. */
  static async keepUp(database: Database, catalog: Catalog, bucket: BucketRecord): Promise<void> {
    if ((bucket.logsEditsUntil ?? 0) < Date.now() + DAY_MS)
      await new EditLog(catalog, bucket).extend(database)
  }

  async add(edits: readonly Edit[]): Promise<void> {
    const at = Date.now()
    for (let from = 0; from < edits.length; from += EDITS_PER_MESSAGE)
      await this.#inbox.send({ edits: edits.slice(from, from + EDITS_PER_MESSAGE), at })
  }

  /** Logs the values that a delete is about to remove, or their spans if they are too many. */
  async addDeleted(database: Database, scope: Scope): Promise<void> {
    const edits: Edit[] = []
    let count = 0
    for await (const { series, times, values } of database.scan(scope)) {
      count += times.length
      if (count > MOST_LISTED_TIMES) break
      const digests = Array.from(times, (_, row) =>
        digestOf({ type: series.type, value: valueAt(values, row) }),
      )
      edits.push({
        digests,
        mirroredAs: scope.mirroredAs,
        ...listedEdit('deleted', series, [series.field], times),
      })
    }
    await (count > MOST_LISTED_TIMES ? this.addHeld('deleted', database, scope) : this.add(edits))
  }

  /** Logs the span that each series holds within the scope. Points that InfluxDB gets beyond it are then no edit's. */
  async addHeld(kind: EditKind, database: Database, scope: Scope): Promise<void> {
    let edits: Edit[] = []
    for await (const { series, columns } of database.summarize({
      ...scope,
      statistics: ['firstTime', 'lastTime'],
    })) {
      const { measurement, tags, field } = series
      const [first, last] = [columns.firstTime?.[0], columns.lastTime?.[0]].map(String)
      edits.push({ kind, measurement, tags, fields: [field], first, last, mirroredAs: scope.mirroredAs })
      if (edits.length < EDITS_PER_MESSAGE) continue
      await this.add(edits)
      edits = []
    }
    await this.add(edits)
  }

  /** Unless it is complete, anything may have been written here. */
  async read(): Promise<{ edits: LoggedEdit[]; isComplete: boolean }> {
    const messages = await this.#inbox.peek()
    const isComplete = messages.some(({ completeUntil = 0 }) => completeUntil > Date.now())
    return {
      edits: messages.flatMap(({ edits, at = 0 }) => edits.map((edit) => ({ at, ...edit }))),
      isComplete,
    }
  }
}
