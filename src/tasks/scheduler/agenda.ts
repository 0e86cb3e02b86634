// Decides which runs one task needs, and which of them may start. It touches neither the store nor the clock.
//
// A scheduled time gets its run when it is due, and the next time gets none until that run has succeeded or was canceled.
// So intervals are computed in order, and none is left out. Backfills and late data proceed in the same way, each by
// itself.

import { joinSpans, type Span } from '../../compute/time/spans.js'
import { newOrderedId } from '../../model/ids.js'
import { type Schedule, scheduleOf } from '../schedule.js'
import {
  type Failure,
  nextScheduledTime,
  type Outcome,
  type PendingRun,
  type RunCause,
  type TaskState,
} from '../state.js'
import type { Task } from '../task.js'

const FIRST_BACKOFF_MS = 1000
/** The longest wait after a failure is the task's interval, within these bounds. */
const BACKOFF_BOUNDS = { least: 5000, most: 300_000 }
const MAX_STALE_SPANS = 1000

export class Agenda {
  /** Whether the state has changed since it was last saved. */
  isDirty = false
  #task: Task
  #schedule: Schedule
  /** Kept, since a cron pattern is slow to evaluate. */
  #nextTime: number

  constructor(
    task: Task,
    readonly state: TaskState,
  ) {
    this.#task = task
    this.#schedule = scheduleOf(task.script.timing)
    this.#nextTime = nextScheduledTime(task, this.#schedule, state)
    for (const run of state.runs) run.startedAt = undefined
    this.#dropUnwanted()
  }

  get task(): Task {
    return this.#task
  }

  get schedule(): Schedule {
    return this.#schedule
  }

  /** A changed task gets its chance at once, since the change may have mended it. */
  redefine(task: Task): void {
    if (task.updatedAt !== this.#task.updatedAt)
      for (const run of this.state.runs) if (run.after) run.notBefore = 0
    this.#task = task
    this.#schedule = scheduleOf(task.script.timing)
    this.#nextTime = nextScheduledTime(task, this.#schedule, this.state)
    this.#dropUnwanted()
  }

  /** Adds the runs that have become due, and returns those that could start now, all together. */
  startable(now: number): PendingRun[] {
    this.#planSchedule(now)
    this.#planLateData(now)
    this.#planBackfill(now)
    const chosen: PendingRun[] = []
    if (this.state.runs.length === 0) return chosen
    const taken = this.state.runs.filter((run) => run.startedAt !== undefined)
    for (const run of this.state.runs) {
      if (run.notBefore > now || !this.#fitsBeside(run, taken)) continue
      chosen.push(run)
      taken.push(run)
    }
    return chosen
  }

  /** For a run that `startable` gave a while ago. */
  mayStart(run: PendingRun): boolean {
    const { runs } = this.state
    return (
      runs.includes(run) &&
      this.#fitsBeside(
        run,
        runs.filter((other) => other.startedAt !== undefined),
      )
    )
  }

  /** When time alone will make another run startable. */
  wakeAt(now: number): number {
    const due = this.#task.isActive ? this.#nextTime + this.#task.script.delay : Number.POSITIVE_INFINITY
    return this.state.runs.reduce(
      (soonest, { notBefore }) => (notBefore > now ? Math.min(soonest, notBefore) : soonest),
      due > now ? due : Number.POSITIVE_INFINITY,
    )
  }

  request(run: PendingRun): void {
    if (!this.state.runs.some(({ id }) => id === run.id)) this.state.runs.push(run)
    this.isDirty = true
  }

  /** Has these scheduled times computed again. */
  markStale(spans: readonly Span[], causes: readonly string[]): void {
    const { state } = this
    let stale = joinSpans([...state.stale, ...spans], this.#schedule.step)
    for (let gap = 2 * this.#schedule.step; stale.length > MAX_STALE_SPANS; gap *= 2)
      stale = joinSpans(stale, gap)
    state.stale = stale
    state.staleCauses = [...new Set([...state.staleCauses, ...causes])]
    this.isDirty = true
  }

  /** What `tasks.lastSuccess` gives. A run for an earlier time than the latest must cover just its own interval. */
  lastSuccessBefore({ scheduledFor, cause }: PendingRun): number | undefined {
    const latestSuccess = Math.max(
      this.state.latestSuccess ?? Number.NEGATIVE_INFINITY,
      this.#task.handover?.through ?? Number.NEGATIVE_INFINITY,
    )
    const isRepeated = cause === 'backfill' || cause === 'late data' || latestSuccess >= scheduledFor
    const time = isRepeated ? this.#schedule.before(scheduledFor) : latestSuccess
    return Number.isFinite(time) ? time : undefined
  }

  begin(run: PendingRun, now: number): void {
    const [first, last] = this.state.computed ?? [run.scheduledFor, run.scheduledFor]
    this.state.computed = [Math.min(first, run.scheduledFor), Math.max(last, run.scheduledFor)]
    run.startedAt = now
    this.isDirty = true
  }

  /** Has a run that has begun wait again. */
  putBack(run: PendingRun): void {
    run.startedAt = undefined
    this.#dropUnwanted()
    this.isDirty = true
  }

  /** A failed run is followed by another for the same time, unless a user asked for it or the failure is final. */
  end(run: PendingRun, outcome: Outcome, now: number): void {
    const { state } = this
    const isRepeated = outcome.status === 'failed' && !outcome.isFinal && run.cause !== 'request'
    const followers = isRepeated ? [this.#retryOf(run, outcome.failure, now)] : []
    state.runs = state.runs.flatMap((each) => (each === run ? followers : [each]))
    if (run.cause !== 'backfill') {
      state.lastOutcome = outcome
      state.latestCompleted = Math.max(run.scheduledFor, state.latestCompleted ?? run.scheduledFor)
      if (outcome.status === 'success' || (outcome.status === 'failed' && outcome.isFinal))
        state.latestSuccess = Math.max(run.scheduledFor, state.latestSuccess ?? run.scheduledFor)
    } else if (!isRepeated && state.backfill && run.backfillId === state.backfill.id) {
      const { backfill } = state
      backfill.done++
      if (outcome.status === 'failed')
        backfill.shortfall = { runs: (backfill.shortfall?.runs ?? 0) + 1, message: outcome.failure.message }
    }
    if (state.stale.length === 0 && !state.runs.some(({ cause }) => cause === 'late data'))
      state.staleCauses = []
    this.#dropUnwanted()
    this.isDirty = true
  }

  #retryOf(run: PendingRun, failure: Failure, now: number): PendingRun {
    const failures = (run.after?.failures ?? 0) + 1
    const interval = this.#schedule.after(run.scheduledFor) - run.scheduledFor
    const longest = Math.min(Math.max(interval, BACKOFF_BOUNDS.least), BACKOFF_BOUNDS.most)
    const notBefore = now + Math.min(FIRST_BACKOFF_MS * 2 ** (failures - 1), longest)
    return { ...run, id: newOrderedId(), notBefore, startedAt: undefined, after: { failures, failure } }
  }

  #planSchedule(now: number): void {
    const { isActive, script } = this.#task
    while (
      isActive &&
      this.#nextTime + script.delay <= now &&
      this.#hasRoom('schedule', script.concurrency)
    ) {
      this.#add('schedule', this.#nextTime, now)
      this.state.scheduledThrough = this.#nextTime
      this.#nextTime = this.#schedule.after(this.#nextTime)
    }
  }

  #planLateData(now: number): void {
    const { stale } = this.state
    while (stale.length > 0 && this.#task.isActive && this.#hasRoom('late data', 1)) {
      const [first, last] = stale[0]
      const time = this.#schedule.after(first - 1)
      if (time <= last) this.#add('late data', time, now)
      if (time < last) stale[0] = [time + 1, last]
      else stale.shift()
    }
  }

  #planBackfill(now: number): void {
    const { backfill } = this.#task
    if (backfill === undefined) return
    if (this.state.backfill?.id !== backfill.id)
      this.state.backfill = { id: backfill.id, through: backfill.start, done: 0 }
    const progress = this.state.backfill
    while (progress.through < backfill.stop && this.#hasRoom('backfill', backfill.parallel)) {
      const time = this.#schedule.after(progress.through)
      if (time <= backfill.stop) this.#add('backfill', time, now, backfill.id)
      progress.through = Math.min(time, backfill.stop)
      this.isDirty = true
    }
  }

  #hasRoom(cause: RunCause, most: number): boolean {
    const runs = this.state.runs.filter((run) => run.cause === cause)
    return runs.length < most && runs.every((run) => run.after === undefined)
  }

  #add(cause: RunCause, scheduledFor: number, notBefore: number, backfillId?: string): void {
    this.state.runs.push({ id: newOrderedId(), cause, scheduledFor, notBefore, backfillId })
  }

  /** Of two runs for one time, the one that read first might write last. */
  #fitsBeside(run: PendingRun, others: readonly PendingRun[]): boolean {
    if (others.some(({ scheduledFor }) => scheduledFor === run.scheduledFor)) return false
    if (run.cause === 'backfill') return true
    if (run.cause === 'late data' && !this.#task.isActive) return false
    return others.filter(({ cause }) => cause !== 'backfill').length < this.#task.script.concurrency
  }

  /** As in InfluxDB, a task that was made inactive does not make up for that time. */
  #dropUnwanted(): void {
    const { isActive, since, backfill } = this.#task
    const isWanted = ({ cause, scheduledFor, startedAt, backfillId }: PendingRun): boolean =>
      startedAt !== undefined ||
      (cause === 'schedule'
        ? isActive && scheduledFor > since
        : cause !== 'backfill' || backfillId === backfill?.id)
    if (this.state.runs.every(isWanted)) return
    // One that waits for the switch again will go on with the first run that it loses here.
    const lost = this.state.runs.find((run) => run.cause === 'schedule' && !isWanted(run))
    if (lost && this.#task.handover?.isWaiting) this.state.scheduledThrough = lost.scheduledFor - 1
    this.state.runs = this.state.runs.filter(isWanted)
    this.isDirty = true
  }
}
