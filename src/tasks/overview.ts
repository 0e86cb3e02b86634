// How each task is doing, for the command line, the metrics and the API. It is read from the store, so it is right in any
// process, and also while no scheduler runs.

import type { Tasks } from './registry.js'
import { scheduleOf } from './schedule.js'
import { type Failure, newState, nextScheduledTime, type TaskState } from './state.js'
import type { Task } from './task.js'

export interface Standing {
  readonly task: Task
  readonly state: TaskState
  readonly kind: 'task' | 'continuous query' | 'check' | 'rule'
  /** For how many ms the oldest scheduled run that has not succeeded has been due. */
  readonly lag: number
  /** When the next scheduled run is due, or the next try of a failed one. */
  readonly nextRunAt?: number
  /** That of the last run, or of one that is waiting to be repeated. */
  readonly failure?: Failure
}

export async function overviewOf(tasks: Tasks): Promise<Standing[]> {
  const all = await tasks.list()
  const states = all.length === 0 ? undefined : await tasks.states.all()
  return all.map((task) => standingOf(task, states?.get(task.id)))
}

export function standingOf(task: Task, state: TaskState = newState()): Standing {
  const { script, managedBy, isActive, since } = task
  const ownKind = script.database === undefined ? 'task' : 'continuous query'
  const kind = managedBy ? (managedBy.type === 'checks' ? 'check' : 'rule') : ownKind
  const failure =
    state.lastOutcome?.status === 'failed'
      ? state.lastOutcome.failure
      : state.runs.find(({ after }) => after)?.after?.failure
  if (!isActive) return { task, state, kind, lag: 0, failure }
  const nextDue = nextScheduledTime(task, scheduleOf(script.timing), state) + script.delay
  const open = state.runs.find(({ cause, scheduledFor }) => cause === 'schedule' && scheduledFor > since)
  const lag = Math.max(0, Date.now() - (open ? open.scheduledFor + script.delay : nextDue))
  const nextRunAt = open && open.startedAt === undefined ? open.notBefore : nextDue
  return { task, state, kind, lag, failure, nextRunAt: Number.isFinite(nextRunAt) ? nextRunAt : undefined }
}

/** A migrated task is `waiting` until the switch. InfluxDB's API can only call that `inactive`. */
export function statusOf({ isActive, handover }: Task): 'active' | 'inactive' | 'waiting' {
  if (isActive) return 'active'
  return handover?.isWaiting ? 'waiting' : 'inactive'
}
