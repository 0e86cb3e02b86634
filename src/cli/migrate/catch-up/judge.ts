// Decides which side is right about a value in which they differ, from the store's log of edits and a mirror's deletes.
//
// The store logs what is written to it, so a value without a trace is known to be a copy, and may follow InfluxDB. InfluxDB
// logs nothing: any of its values may have been written a moment ago, even one that equals what was deleted or replaced here.
// So no verdict takes a value from InfluxDB, or one that may have been written here, unless a flag says so.

import { Edits, latestOf, type Trace, type Traces } from '../../../database/edits/edits.js'
import { digestOf, type LoggedEdit } from '../../../database/edits/log.js'
import type { Bucket } from '../../../model/bucket.js'
import { ALWAYS } from '../../../model/predicate.js'
import { isWithin, MIN_TIME, NANOSECONDS, nanosecondsOf } from '../../../model/time.js'
import { forField, forMeasurement, forTags } from '../../../tree/read/evaluate.js'
import { type Migration, retainedFrom } from '../job.js'
import type { SourceBucket } from '../source-buckets.js'
import type { Difference, SourceValue } from './differences.js'
import type { MissedScope } from './misses.js'

export type Verdict =
  /** InfluxDB has got or changed the value since it was copied. */
  | 'theirs'
  /** It was written here. */
  | 'ours'
  | 'deleted here'
  /** It came from InfluxDB, which no longer has it. */
  | 'deleted there'
  /** It was deleted or replaced here, but InfluxDB may have got its value after that. */
  | 'unconfirmed'
  /** The other side has deleted this value, and that is to be repeated. */
  | 'to remove here'
  | 'to remove there'
  /** Either side may have changed: the log of edits has only a span around it, or does not reach back so far. */
  | 'undecided'

interface SeriesFacts {
  readonly id: string
  /** The log that they were taken from. */
  readonly log: readonly LoggedEdit[]
  readonly tracesAt?: Traces
  readonly missed: readonly MissedScope[]
}

export class Judge {
  #last?: SeriesFacts

  private constructor(
    private readonly migration: Migration,
    private readonly bucket: Bucket,
    private readonly source: SourceBucket | undefined,
    readonly edits: Edits,
  ) {}

  /** Without a `source`, InfluxDB lacks the bucket. */
  static async of(migration: Migration, bucket: Bucket, source: SourceBucket | undefined): Promise<Judge> {
    // A drop takes the log along. If the bucket was made again, all that InfluxDB had before counts as deleted here.
    const drops = (source ? migration.missed.dropsHere(source.policy) : [])
      .filter(({ at }) => at <= Date.parse(bucket.createdAt))
      .map(({ id, at }): LoggedEdit => {
        return {
          kind: 'deleted',
          first: String(MIN_TIME),
          last: String(nanosecondsOf(at)),
          at,
          mirroredAs: id,
        }
      })
    const edits = await Edits.of(migration.database, bucket, drops)
    await edits.read()
    return new Judge(migration, bucket, source, edits)
  }

  /** The deletes here that InfluxDB has missed, or that the user wants it to repeat. */
  owedThere(): LoggedEdit[] {
    return this.edits.all.filter((edit) => edit.kind === 'deleted' && this.#isOwed(edit))
  }

  mayCopy(difference: Difference): boolean {
    const verdict = this.verdictOn(difference)
    return verdict === 'theirs' || verdict === 'to remove here'
  }

  /** Quick for the differences of one series in a row. It goes by the edits as they were last read. */
  verdictOn(difference: Difference): Verdict {
    const { time, source, store } = difference
    const { prefer, back, deletes, overwrites } = this.migration.flags
    if (store && prefer === 'iotdb') return 'ours'
    const facts = this.#factsOf(difference)
    const traces = facts.tracesAt?.(time) ?? []
    const writes = traces.filter(({ edit }) => edit.kind !== 'deleted').map(({ edit }) => edit)
    const deletedAt = facts.missed.findLast(({ range }) => isWithin(time, range))?.at
    if (!source) return this.#onlyHere(time, writes, deletedAt)
    if (store && deletedAt !== undefined && writes.every((edit) => latestOf(edit) < deletedAt))
      return writes.length === 0 || prefer === 'influxdb' ? 'to remove here' : 'undecided'
    if (prefer === 'influxdb') return 'theirs'
    const isWrittenHere = writes.some(({ times }) => times)
    const deletion = latestDeletion(traces)
    // Once InfluxDB has made the delete too, whatever it holds there is newer.
    if (!store && (!deletion || this.#isSettled(deletion.edit))) return 'theirs'
    if (!prefer && (!store || writes.length > 0) && this.#hasMissedWriteAfter(traces)) return 'undecided'
    if (!store && deletion) return this.#onlyThere(source, deletion, isWrittenHere)
    const isRewritten = deletion && this.#isOwed(deletion.edit) && isOf(deletion, source)
    if (isWrittenHere || (isRewritten && writes.length > 0))
      return !back || overwrites || (deletes && isRewritten) ? 'ours' : 'unconfirmed'
    return writes.length > 0 ? 'undecided' : 'theirs'
  }

  /** `deletedAt` is when InfluxDB made the last delete of it that the store has missed. */
  #onlyHere(time: bigint, writes: readonly LoggedEdit[], deletedAt: number | undefined): Verdict {
    const { deletes, prefer } = this.migration.flags
    const settings = this.source?.settings
    const mayHaveExpired = settings !== undefined && time < retainedFrom(settings)
    if (deletedAt === undefined) {
      if (writes.length > 0) return 'ours'
      return deletes && !mayHaveExpired ? 'to remove here' : 'deleted there'
    }
    // The times are those of two processes' clocks, which is reason enough to keep a value, but not to remove it.
    const isLater = (edit: LoggedEdit): boolean =>
      edit.kind === 'written' &&
      latestOf(edit) >= deletedAt &&
      (edit.at >= deletedAt || time >= nanosecondsOf(deletedAt))
    if (writes.some(isLater)) return 'ours'
    // InfluxDB takes no point that is older than its retention, so such a one was there before the delete.
    const mayBeLaterCopy =
      mayHaveExpired && time >= nanosecondsOf(deletedAt) - BigInt(settings.retentionSeconds) * NANOSECONDS.s
    return (writes.length > 0 || mayBeLaterCopy) && prefer !== 'influxdb' ? 'undecided' : 'to remove here'
  }

  #onlyThere(source: SourceValue, deletion: Trace, isWrittenHere: boolean): Verdict {
    const { prefer, back, deletes } = this.migration.flags
    const isOwed = this.#isOwed(deletion.edit)
    if (prefer === 'iotdb') return isOwed ? 'to remove there' : 'deleted here'
    if (isOf(deletion, source))
      return back && deletes ? 'to remove there' : isOwed ? 'unconfirmed' : 'deleted here'
    // InfluxDB probably has the value from before a correction. That is reason to leave it out, but not to delete it.
    return deletion.digest && isWrittenHere && !isOwed ? 'deleted here' : 'undecided'
  }

  /** Such a write may have been to this very point. */
  #hasMissedWriteAfter(traces: readonly Trace[]): boolean {
    return this.migration.missed
      .writesTo(this.bucket)
      .some(({ at }) => traces.every(({ edit }) => edit.at <= at))
  }

  #isSettled({ mirroredAs }: LoggedEdit): boolean {
    return mirroredAs !== undefined && this.migration.missed.isSettled(mirroredAs, this.bucket.id)
  }

  #isOwed(edit: LoggedEdit): boolean {
    const { back, deletes } = this.migration.flags
    return edit.mirroredAs === undefined ? Boolean(back && deletes) : !this.#isSettled(edit)
  }

  #factsOf({ id, key, field }: Difference): SeriesFacts {
    const log = this.edits.all
    if (this.#last?.id === id && this.#last.log === log) return this.#last
    const missed = this.migration.missed
      .scopesIn(this.bucket)
      .filter(
        ({ predicate }) =>
          forField(forTags(forMeasurement(predicate, key.measurement), key), field) === ALWAYS,
      )
    this.#last = { id, log, tracesAt: this.edits.to(key, field), missed }
    return this.#last
  }
}

function latestDeletion(traces: readonly Trace[]): Trace | undefined {
  return traces
    .filter(({ edit }) => edit.kind === 'deleted')
    .sort((a, b) => b.edit.at - a.edit.at)
    .at(0)
}

/** Whether InfluxDB holds a value like the one that was deleted here. */
function isOf({ digest }: Trace, source: SourceValue): boolean {
  return digest === (source.digest ?? digestOf(source))
}
