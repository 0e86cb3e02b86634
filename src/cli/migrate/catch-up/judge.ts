// Decides which side is right about a value in which they differ, from the store's log of edits and a mirror's deletes.

import { Edits, latestOf, type Trace, type Traces } from '../../../database/edits/edits.js'
import { digestOf, type LoggedEdit } from '../../../database/edits/log.js'
import type { Bucket } from '../../../model/bucket.js'
import { ALWAYS } from '../../../model/predicate.js'
import { isWithin, MIN_TIME, NANOSECONDS, nanosecondsOf } from '../../../model/time.js'
import { forField, forMeasurement, forTags } from '../../../tree/read/evaluate.js'
import { type Migration, retainedFrom } from '../job.js'
import type { SourceBucket } from '../source-buckets.js'
import type { Difference, SourceValue } from './differences.js'
import type { MissedScope } from './missed-deletes.js'

export type Verdict =
  /** InfluxDB has got or changed the value since it was copied. */
  | 'theirs'
  /** It was written here. */
  | 'ours'
  | 'deleted here'
  /** It came from InfluxDB, which no longer has it. */
  | 'deleted there'
  /** The other side has deleted this very value, and that is to be repeated. */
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

  /** The deletes here that InfluxDB is to repeat. */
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
    const { prefer } = this.migration.flags
    if (store && prefer === 'iotdb') return 'ours'
    const facts = this.#factsOf(difference)
    const traces = facts.tracesAt?.(time) ?? []
    const writes = traces.filter(({ edit }) => edit.kind !== 'deleted').map(({ edit }) => edit)
    const deletedAt = facts.missed.findLast(({ range }) => isWithin(time, range))?.at
    if (!source) return this.#onlyHere(time, writes, deletedAt)
    if (store && deletedAt !== undefined && writes.every((edit) => latestOf(edit) < deletedAt))
      return 'to remove here'
    if (prefer === 'influxdb') return 'theirs'
    const isWrittenHere = writes.some(({ times }) => times)
    const deletion = latestDeletion(traces)
    if (!store) return this.#onlyThere(source, deletion, isWrittenHere)
    const isRewritten = deletion && this.#isOwed(deletion.edit) && isOf(deletion, source)
    if (isWrittenHere || (isRewritten && writes.length > 0)) return 'ours'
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
    const later = writes.filter((edit) => latestOf(edit) >= deletedAt)
    const isLater = ({ kind, at }: LoggedEdit): boolean =>
      kind === 'written' && (at >= deletedAt || time >= nanosecondsOf(deletedAt))
    if (later.some(isLater)) return 'ours'
    // InfluxDB takes no point that is older than its retention, so such a one was there before the delete.
    const mayBeLaterCopy =
      mayHaveExpired && time >= nanosecondsOf(deletedAt) - BigInt(settings.retentionSeconds) * NANOSECONDS.s
    return (later.length > 0 || mayBeLaterCopy) && prefer !== 'influxdb' ? 'undecided' : 'to remove here'
  }

  #onlyThere(source: SourceValue, deletion: Trace | undefined, isWrittenHere: boolean): Verdict {
    const { prefer, back } = this.migration.flags
    // Once InfluxDB has made the delete too, whatever it holds there is newer.
    if (!deletion || this.#isSettled(deletion.edit)) return 'theirs'
    const isOwed = this.#isOwed(deletion.edit)
    if (prefer === 'iotdb' || isOf(deletion, source)) return isOwed ? 'to remove there' : 'deleted here'
    // InfluxDB probably has the value from before a correction. That is reason to leave it out, but not to delete it.
    return deletion.digest && isWrittenHere && !(back && isOwed) ? 'deleted here' : 'undecided'
  }

  #isSettled({ mirroredAs }: LoggedEdit): boolean {
    return mirroredAs !== undefined && this.migration.missed.isSettled(mirroredAs, this.bucket.id)
  }

  #isOwed(edit: LoggedEdit): boolean {
    return edit.mirroredAs === undefined ? this.migration.flags.deletes === true : !this.#isSettled(edit)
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

/** Whether InfluxDB holds the very value that was deleted here. */
function isOf({ digest }: Trace, source: SourceValue): boolean {
  return digest === (source.digest ?? digestOf(source))
}
