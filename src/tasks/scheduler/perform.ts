// Performs one run: the task's script, with its owner's rights, on a database that notes what it reads and writes.

import { asInfluxError } from '../../api/errors.js'
import { fluxEnvironmentOf } from '../../api/flux-environment.js'
import { type Api, NO_CONTENT, type Work } from '../../api/http.js'
import { Turn } from '../../api/turn.js'
import type { RowBudget } from '../../compute/scheduling/row-budget.js'
import type { Caller } from '../../database/access/caller.js'
import { restrict } from '../../database/access/restrict.js'
import { overriding } from '../../database/overriding.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { performFlux } from '../../flux/query.js'
import type { Bucket } from '../../model/bucket.js'
import type { Database } from '../../model/database.js'
import { InfluxError } from '../../model/errors.js'
import { NO_QUERIES } from '../../model/queries.js'
import type { Scope } from '../../model/scan.js'
import { millisecondsOf, nanosecondsOf } from '../../model/time.js'
import { possibleTexts } from '../../tree/read/evaluate.js'
import { performContinuous } from '../continuous/perform.js'
import type { Outcome, PendingRun, Read } from '../state.js'
import type { Task } from '../task.js'
import type { Agenda } from './agenda.js'
import type { LateData } from './late-data.js'
import { checkIdsIn } from './late-statuses.js'
import { overlap, withPlace, withRead } from './places.js'

/** What all runs of one scheduler share. */
export interface Stage {
  readonly database: StoredDatabase
  readonly api: Api
  readonly rows: RowBudget
  readonly lateData: LateData
  /** Throws if another process has become the scheduler. */
  confirmTerm(): Promise<void>
}

const MAX_MESSAGE_LENGTH = 2000

export class Attempt {
  /** Remarks for the run's log. */
  readonly notes = new Set<string>()
  /** The checks whose statuses it has written. */
  readonly checkIds = new Set<string>()
  readonly task: Task
  readonly #canceling = new AbortController()
  #reads: Read[] = []
  #isTooEarly = false
  /** The first type conflict that the run went past. */
  #conflict?: string

  constructor(
    private readonly stage: Stage,
    readonly agenda: Agenda,
    readonly run: PendingRun,
    /** Whether the run should wait for one that feeds it, by what its task is now known to read. */
    private readonly isHeldUp: () => boolean,
  ) {
    this.task = agenda.task
  }

  cancel(): void {
    this.#canceling.abort(new InfluxError('invalid', 'run canceled'))
  }

  /** Never rejects. A run is too early if it turns out to read what another has yet to write. */
  async perform(): Promise<Outcome | 'too early'> {
    const turn = new Turn(this.#canceling.signal)
    try {
      await turn.answer(async () => {
        await this.#runScript(await this.#workIn(turn))
        return NO_CONTENT
      })
    } catch (thrown) {
      if (this.#isTooEarly) return 'too early'
      if (this.#canceling.signal.aborted) return { status: 'canceled' }
      if (thrown instanceof Expired) return finalFailure(thrown.message)
      const { code, message } = asInfluxError(thrown)
      return { status: 'failed', failure: { code, message: message.slice(0, MAX_MESSAGE_LENGTH) } }
    }
    const { state } = this.agenda
    // Other runs under way may have read what this one has not, and one that was asked for may read nothing typical.
    const isAlone = state.runs.every((run) => run === this.run || run.startedAt === undefined)
    if (isAlone && this.run.cause === 'schedule') state.reads = this.#reads
    return this.#conflict === undefined
      ? { status: 'success' }
      : finalFailure(`partial write: ${this.#conflict}`)
  }

  async #workIn(turn: Turn): Promise<Work> {
    const { api, rows } = this.stage
    const rowShare = rows.open()
    turn.atEnd(rowShare.close)
    turn.limitTime(api.operator.limits)
    const caller = await this.#owner()
    const database = restrict(this.#notingDatabase(), caller)
    return { ...api.operator, caller, database, rowShare, signal: turn.signal, queries: NO_QUERIES }
  }

  #runScript(work: Work): Promise<void> {
    const { script, id: taskId } = this.task
    const scheduledFor = nanosecondsOf(this.run.scheduledFor)
    if (script.database !== undefined)
      return performContinuous(script.text, scheduledFor, work, (scope) => this.#noteRead(scope))
    const lastSuccess = this.agenda.lastSuccessBefore(this.run)
    const { only } = this.run
    const run = {
      only: only && { checkIds: only.checkIds, time: nanosecondsOf(only.time) },
      taskId,
      scheduledFor,
      lastSuccess: lastSuccess === undefined ? undefined : nanosecondsOf(lastSuccess),
    }
    return performFlux({ query: script.text, now: scheduledFor }, { run, ...fluxEnvironmentOf(work) })
  }

  async #owner(): Promise<Caller> {
    const caller = await this.stage.api.callerById(this.task.owner)
    if (caller) return caller
    throw new InfluxError(
      'unauthorized',
      "the token or user that gave this task's script is revoked: activate it, or save the script again with another",
    )
  }

  #notingDatabase(): Database {
    const { database } = this.stage
    const noteRead = (scope: Scope): Promise<void> => this.#noteRead(scope)
    return overriding(database, {
      async *scan(request) {
        await noteRead(request)
        yield* database.scan(request)
      },
      async *summarize(request) {
        await noteRead(request)
        yield* database.summarize(request)
      },
      write: (...args) => this.#write(...args),
    })
  }

  async #noteRead({ bucket, range, predicate }: Scope): Promise<void> {
    const { agenda, run } = this
    if (run.cause === 'backfill') refuseExpired(bucket, agenda.schedule.before(run.scheduledFor))
    const names = possibleTexts(predicate, 'measurement')
    const read = {
      bucketId: bucket.id,
      measurements: names && [...names],
      start: millisecondsOf(range.start) - run.scheduledFor,
      stop: millisecondsOf(range.stop - 1n) + 1 - run.scheduledFor,
    }
    const isNewPlace = !agenda.state.reads.some((known) => overlap(known, read))
    this.#reads = withRead(this.#reads, read)
    agenda.state.reads = withRead(agenda.state.reads, read)
    if (isNewPlace && this.isHeldUp()) {
      this.#isTooEarly = true
      this.cancel()
    }
    this.#canceling.signal.throwIfAborted()
    if (agenda.task.script.lateData) await this.stage.lateData.watch(agenda, bucket.id)
  }

  readonly #write: Database['write'] = async (bucket, batch, signal) => {
    const { state } = this.agenda
    await Promise.all([this.stage.confirmTerm(), this.#owner()])
    const measurements = batch.map(({ measurement }) => measurement)
    state.writes = withPlace(state.writes, { bucketId: bucket.id, measurements })
    for (const id of checkIdsIn(bucket, batch)) this.checkIds.add(id)
    const causes = [this.task.id, ...(this.run.cause === 'late data' ? state.staleCauses : [])]
    const { written, refusals } = await this.stage.database.write(bucket, batch, signal, causes)
    // No later try could store these, so a run that failed for them would hold up its task for ever.
    if (refusals.some(({ reason }) => reason === 'retention'))
      this.notes.add(`Left out points that are older than the retention of ${JSON.stringify(bucket.name)}`)
    const others = refusals.filter(({ reason }) => reason !== 'retention')
    // A check or rule must pass over no status.
    if (this.task.managedBy) return { written, refusals: others }
    // Nor could one store these. Common scripts lose a few fields so, such as the mean beside the sum of an integer.
    this.#conflict ??= others.find(({ reason }) => reason === 'type conflict')?.message
    return { written, refusals: others.filter(({ reason }) => reason !== 'type conflict') }
  }
}

class Expired extends InfluxError {}

/** A result from when the interval was whole must not be replaced by one from what is left of it. */
function refuseExpired({ name, retentionSeconds }: Bucket, intervalStart: number): void {
  if (retentionSeconds > 0 && intervalStart < Date.now() - retentionSeconds * 1000)
    throw new Expired(
      'unprocessable entity',
      `the interval is older than the retention of ${JSON.stringify(name)}`,
    )
}

function finalFailure(message: string): Outcome {
  const failure = { code: 'unprocessable entity', message: message.slice(0, MAX_MESSAGE_LENGTH) } as const
  return { status: 'failed', failure, isFinal: true }
}
