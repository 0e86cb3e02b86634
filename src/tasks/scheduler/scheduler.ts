// One process's term as the scheduler of a store. It keeps an agenda for each task, follows changes to the tasks, and
// takes what other processes have sent. The dispatcher starts the runs, and the ledger saves their outcome.

import type { Api } from '../../api/http.js'
import type { Term } from '../../catalog/owners.js'
import { Alarm } from '../../compute/scheduling/alarm.js'
import { endsWithin, ignore } from '../../compute/scheduling/async.js'
import { repeat } from '../../compute/scheduling/repeat.js'
import { RowBudget } from '../../compute/scheduling/row-budget.js'
import { InfluxError } from '../../model/errors.js'
import { LOOK_MS } from '../attendance.js'
import type { Request, TaskMap, Tasks } from '../registry.js'
import { finishedRun } from '../run.js'
import { newState, type Outcome, type PendingRun, type TaskState } from '../state.js'
import type { Task } from '../task.js'
import { Agenda } from './agenda.js'
import { Dispatcher } from './dispatcher.js'
import { LateData } from './late-data.js'
import { handToRules } from './late-statuses.js'
import { Ledger } from './ledger.js'

export interface SchedulerLog {
  info(message: string, fields?: Readonly<Record<string, string>>): void
  warn(message: string, fields?: Readonly<Record<string, string>>): void
}

export interface SchedulerSettings {
  readonly tasks: Tasks
  readonly api: Api
  readonly log: SchedulerLog
  /** This process's name. */
  readonly gateway: string
  /** The id of a task, if its backfill is all that this scheduler is there for. */
  readonly onlyBackfillOf?: string
}

/** Runs that end close together share a save. */
const SAVE_GAP_MS = 200
/** At a stop, runs get this long to end. The next scheduler repeats the others. */
const GRACE_SECONDS = 2

export class Scheduler {
  /** Resolves when the term's work has ended. It never rejects. */
  readonly ended: Promise<void>
  /** Makes the scheduler look at the store now. */
  readonly alarm = new Alarm()
  readonly #stopping = new AbortController()
  readonly #agendas = new Map<string, Agenda>()
  readonly #dispatcher: Dispatcher
  readonly #ledger: Ledger
  readonly #lateData: LateData
  /** The saved states that have no agenda. Those of tasks that are gone wait here to be removed. */
  #unclaimed?: Map<string, TaskState>
  #known?: TaskMap
  /** The tasks for which the buckets were last marked, and unclaimed states removed. */
  #tidiedFor?: TaskMap
  #hasGivenUp = false
  #lastUnrecorded?: string

  constructor(
    private readonly settings: SchedulerSettings,
    private readonly term: Term,
  ) {
    const { tasks, api, log, onlyBackfillOf } = settings
    const { database } = tasks
    const agendas = this.#agendas
    this.#lateData = new LateData(database.buckets, agendas)
    this.#ledger = new Ledger(tasks, term.number, agendas, (error) => {
      if (error !== this.#lastUnrecorded) log.warn('cannot record runs in _tasks', { error })
      this.#lastUnrecorded = error
    })
    this.#dispatcher = new Dispatcher({
      database,
      api,
      agendas,
      rows: new RowBudget(api.operator.limits),
      lateData: this.#lateData,
      confirmTerm: () => this.#confirmTerm(),
      refresh: () => this.#refresh(),
      isOurs: ({ agenda, run }) =>
        onlyBackfillOf === undefined || (agenda.task.id === onlyBackfillOf && run.cause === 'backfill'),
      began: () => this.#ledger.alarm.ring(),
      ended: ({ agenda, task, run, notes, checkIds }, outcome) => {
        if (checkIds.size > 0 && run.cause === 'schedule' && outcome.status === 'success')
          handToRules(agendas.values(), { checkIds: [...checkIds], time: run.scheduledFor }, Date.now())
        this.#end(agenda, task, run, outcome, notes)
      },
    })
    this.ended = this.#work()
  }

  /** Whether there is no task, and nothing is left of former ones. */
  get isSpent(): boolean {
    return this.#known?.size === 0 && this.#tidiedFor === this.#known
  }

  stop(): void {
    this.#stopping.abort()
  }

  async #work(): Promise<void> {
    const { signal } = this.#stopping
    const { tasks, log, gateway, onlyBackfillOf } = this.settings
    const loop = (what: string, task: () => Promise<void>, alarm = new Alarm()): Promise<void> => {
      alarm.ring()
      return repeat(LOOK_MS, signal, task, (error) => log.warn(`cannot ${what}`, { error }), alarm)
    }
    const isStandIn = onlyBackfillOf !== undefined || undefined
    const save = async (): Promise<void> => {
      await this.#ledger.save()
      await new Alarm().pause(SAVE_GAP_MS, signal)
    }
    await Promise.all([
      loop('show that the scheduler lives', () =>
        tasks.states.beat(this.term.number, { gateway, at: Date.now(), isStandIn }),
      ),
      loop('look after the tasks', () => this.#look(), this.alarm),
      loop('save the progress of tasks', save, this.#ledger.alarm),
      this.#dispatcher.run(signal),
    ])
    await endsWithin(GRACE_SECONDS, this.#dispatcher.settled())
    this.#giveUpRuns()
    await this.#ledger.save().catch(ignore)
  }

  async #look(): Promise<void> {
    const { requests, states, database } = this.settings.tasks
    if (this.#unclaimed === undefined) {
      await this.term.outlastFormerOwners()
      this.#unclaimed = await states.all()
    }
    await this.#refresh()
    this.#dispatcher.alarm.ring()
    // A later scheduler reads only what was saved before it took over, and must otherwise find the messages again.
    const save = (): Promise<void> => this.#ledger.save().then(() => this.#confirmTerm())
    await requests.drain((messages) => this.#take(messages), save)
    const known = this.#known
    if (this.#lateData.isWanted || this.#tidiedFor !== known)
      await database.changes.latePoints.drain((reports) => this.#lateData.take(reports, Date.now()), save)
    this.#dispatcher.alarm.ring()
    if (this.#tidiedFor === known) return
    await this.#lateData.reviseMarks()
    const gone = [...this.#unclaimed.keys()]
    if (gone.length > 0) await this.#ledger.forget(gone)
    for (const id of gone) this.#unclaimed.delete(id)
    this.#tidiedFor = known
  }

  async #confirmTerm(): Promise<void> {
    if (await this.term.isCurrent()) return
    this.stop()
    this.#giveUpRuns()
    throw new InfluxError('unavailable', 'another process has taken over the tasks')
  }

  async #refresh(maxAgeMs?: number): Promise<void> {
    const [tasks] = await Promise.all([this.settings.tasks.read(maxAgeMs), this.#confirmTerm()])
    if (tasks === this.#known || this.#unclaimed === undefined) return
    this.#known = tasks
    for (const task of tasks.values()) {
      const agenda = this.#agendas.get(task.id)
      if (!agenda) this.#agendas.set(task.id, new Agenda(task, this.#unclaimed.get(task.id) ?? newState()))
      else if (agenda.task !== task) agenda.redefine(task)
      this.#unclaimed.delete(task.id)
    }
    for (const [id, { state }] of this.#agendas) {
      if (tasks.has(id)) continue
      this.#agendas.delete(id)
      this.#unclaimed.set(id, state)
    }
    for (const attempt of this.#dispatcher.attempts) if (!tasks.has(attempt.task.id)) attempt.cancel()
  }

  async #take(requests: readonly Request[]): Promise<void> {
    // A request may be for a task that was made a moment ago.
    await this.#refresh(0)
    for (const request of requests)
      if (request.kind === 'run') this.#agendas.get(request.taskId)?.request(request.run)
    for (const request of requests) if (request.kind === 'cancel') this.#cancel(request.taskId, request.runId)
  }

  #cancel(taskId: string, runId: string): void {
    const agenda = this.#agendas.get(taskId)
    const run = agenda?.state.runs.find(({ id }) => id === runId)
    if (!agenda || !run) return
    const attempt = this.#dispatcher.attempts.find((each) => each.run === run)
    if (attempt) attempt.cancel()
    else this.#end(agenda, agenda.task, run, { status: 'canceled' }, [])
  }

  #end(agenda: Agenda, task: Task, run: PendingRun, outcome: Outcome, notes: Iterable<string>): void {
    if (this.#hasGivenUp) return
    const now = Date.now()
    const { lastOutcome } = agenda.state
    const former = run.after?.failure ?? (lastOutcome?.status === 'failed' ? lastOutcome.failure : undefined)
    if (outcome.status === 'failed' && outcome.failure.message !== former?.message)
      this.settings.log.warn('a task failed', {
        task: task.script.name,
        id: task.id,
        error: outcome.failure.message,
      })
    this.#ledger.add(agenda, finishedRun(task, run, outcome, [...notes], now))
    agenda.end(run, outcome, now)
  }

  /** They stay pending in their tasks' states. */
  #giveUpRuns(): void {
    this.#hasGivenUp = true
    for (const attempt of this.#dispatcher.attempts) attempt.cancel()
  }
}
