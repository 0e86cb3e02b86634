// Makes InfluxDB's changes in the store. They arrive late, and must not undo what has been edited here since InfluxDB
// answered, say through a gateway that has switched already. What is left out for that reason counts as missed.

import type { Session } from '../api/http.js'
import type { BucketRecord } from '../catalog/bucket-record.js'
import { entryOf } from '../compute/collections/collections.js'
import { endsWithin, ignore } from '../compute/scheduling/async.js'
import { DELETES, mayChangePoints } from '../database/access/caller.js'
import { asCopy } from '../database/copies.js'
import { Copier, type Turn } from '../database/edits/copier.js'
import { Edits, latestOf } from '../database/edits/edits.js'
import { EditLog, type LoggedEdit } from '../database/edits/log.js'
import { sift } from '../database/edits/sift.js'
import { type Reach, reachOfBatch, reachOfRange } from '../database/edits/turns.js'
import { overriding, overridingBuckets } from '../database/overriding.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { Batch, WriteOutcome } from '../model/batch.js'
import type { Bucket, Buckets } from '../model/bucket.js'
import type { Database } from '../model/database.js'
import { hasCode, InfluxError } from '../model/errors.js'
import { ALWAYS, NEVER } from '../model/predicate.js'
import type { Scope } from '../model/scan.js'
import { ALL_TIME, overlaps } from '../model/time.js'
import { StoreFullError } from '../stores/store.js'
import { forMeasurement, forTags } from '../tree/read/evaluate.js'

const ENROLMENT_MS = 20_000
const WITHDRAWAL_SECONDS = 1
const EDITED = 'the store may have a newer edit of these points'

export class Copies {
  readonly #copiers = new Map<string, Copier>()
  readonly #edits = new Map<string, Edits>()
  #timer?: NodeJS.Timeout

  constructor(private readonly database: StoredDatabase) {}

  /** Editors say when they write only while a copier is enrolled, so that has to begin before the first request. */
  stayEnrolled(): void {
    const enrol = async (): Promise<void> => {
      const buckets = (await this.database.buckets.list()).filter(({ logsEditsUntil }) => logsEditsUntil)
      if (this.#timer) await Promise.allSettled(buckets.map((bucket) => this.#copierOf(bucket).enrol()))
    }
    this.#timer = setInterval(() => enrol().catch(ignore), ENROLMENT_MS).unref()
    enrol().catch(ignore)
  }

  stop(): void {
    clearInterval(this.#timer)
    this.#timer = undefined
  }

  async withdraw(): Promise<void> {
    const copiers = [...this.#copiers.values()]
    this.#copiers.clear()
    await endsWithin(WITHDRAWAL_SECONDS, Promise.all(copiers.map((copier) => copier.withdraw())))
  }

  /** A caller's database, for repeating a request that InfluxDB has answered at this time, in ms. */
  into(given: Database, answeredAt: number): Database {
    const database = asCopy(given)
    const { buckets } = database
    const drop: Buckets['drop'] = async (id) => {
      const bucket = await buckets.byId(id)
      if (!bucket) return buckets.drop(id)
      await this.#remove({ bucket, range: ALL_TIME, predicate: ALWAYS }, answeredAt, () => buckets.drop(id))
    }
    return overriding(database, {
      buckets: overridingBuckets(buckets, { drop }),
      write: (bucket, batch, signal) => this.#write(database, { bucket, batch, signal }, answeredAt),
      delete: (scope) => this.#remove(scope, answeredAt, (signal) => database.delete({ ...scope, signal })),
    })
  }

  /** For a request that the store answers. The log of edits then says what InfluxDB has to delete under this id. */
  loggingDeletes({ database, caller }: Session, id: string): Database {
    return overriding(database, {
      delete: async (scope) => {
        if (mayChangePoints(caller, DELETES, scope.bucket.id)) await this.#logged(scope.bucket)
        await database.delete({ mirroredAs: id, ...scope })
      },
    })
  }

  #write(
    database: Database,
    { bucket, batch, signal }: { bucket: Bucket; batch: Batch; signal?: AbortSignal },
    answeredAt: number,
  ): Promise<WriteOutcome> {
    return this.#inTurn({ bucket, reach: reachOfBatch(batch), answeredAt, signal }, async (signal, edits) => {
      if (!edits) return database.write(bucket, batch, signal)
      const sifted = await sift(
        { database: this.database, bucket, edits },
        batch,
        ({ traces, store }) =>
          !traces.some(({ edit }) => isSince(edit, store ? 'written' : 'deleted', answeredAt)),
      )
      const { written, refusals } = await database.write(bucket, sifted.batch, signal)
      const { leftOut: ordinals } = sifted
      if (ordinals.length === 0) return { written, refusals }
      return { written, refusals: [...refusals, { reason: 'edited', message: EDITED, ordinals }] }
    })
  }

  #remove(scope: Scope, answeredAt: number, remove: (signal?: AbortSignal) => Promise<void>): Promise<void> {
    const { bucket, range, signal } = scope
    return this.#inTurn({ bucket, reach: reachOfRange(range), answeredAt, signal }, (signal, edits) => {
      if (edits?.all.some((edit) => isSince(edit, 'written', answeredAt) && mayLieIn(edit, scope)))
        throw new InfluxError('conflict', EDITED)
      return remove(signal)
    })
  }

  /** `change` gets the log only if something may have been edited since InfluxDB answered. */
  async #inTurn<Result>(
    request: { bucket: Bucket; reach: Reach; answeredAt: number; signal?: AbortSignal },
    change: (signal?: AbortSignal, edits?: Edits) => Promise<Result>,
  ): Promise<Result> {
    const bucket = await this.#logged(request.bucket)
    if (!bucket) return change(request.signal)
    const work = async (turn: Turn): Promise<Result> => {
      if (!turn.mayBeEditedSince(request.answeredAt)) return change(turn.signal)
      const edits = this.#edits.get(bucket.id) ?? (await Edits.of(this.database, bucket))
      this.#edits.set(bucket.id, edits)
      await edits.readFor(turn)
      return change(turn.signal, edits)
    }
    return this.#copierOf(bucket).turn(request.reach, work, request.signal)
  }

  /** Has the bucket keep a log of edits, as after `migrate`. Undefined if it has none, and cannot be given one. */
  async #logged(given: Bucket): Promise<BucketRecord | undefined> {
    const { database } = this
    await EditLog.keepUp(database, database.catalog, await database.buckets.current(given)).catch(
      (error: unknown) => {
        if (!hasCode(error, 'forbidden') && !(error instanceof StoreFullError)) throw error
      },
    )
    const bucket = await database.buckets.current(given)
    return bucket.logsEditsUntil ? bucket : undefined
  }

  #copierOf(bucket: BucketRecord): Copier {
    return entryOf(this.#copiers, bucket.id, () => new Copier(this.database.catalog, bucket))
  }
}

function isSince(edit: LoggedEdit, kind: LoggedEdit['kind'], time: number): boolean {
  return edit.kind === kind && latestOf(edit) >= time
}

function mayLieIn({ measurement, tags, first, last }: LoggedEdit, { range, predicate }: Scope): boolean {
  if (!overlaps(range, { start: BigInt(first), stop: BigInt(last) + 1n })) return false
  if (measurement === undefined) return true
  const rest = forMeasurement(predicate, measurement)
  return (tags ? forTags(rest, { measurement, tags }) : rest) !== NEVER
}
