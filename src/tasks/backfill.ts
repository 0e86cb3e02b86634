// A backfill runs a task for past times. It is part of the task's record, and the scheduler saves its progress with the
// task's state, so it goes on after any process has died. A task has one at a time.

import type { Caller } from '../database/access/caller.js'
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import type { Tasks } from './registry.js'
import { scheduleOf } from './schedule.js'
import type { Failure, TaskState } from './state.js'
import type { Backfill, Task } from './task.js'
import { formatTime } from './times.js'

export const DEFAULT_PARALLEL = 4
export const MAX_PARALLEL = 16

export interface BackfillRequest {
  readonly start: number
  /** By default, the last time that is due. */
  readonly stop?: number
  readonly parallel?: number
}

export interface BackfillProgress extends Backfill {
  readonly isDone: boolean
  readonly runsDone: number
  /** Every time through this one has been computed. */
  readonly doneThrough: number
  readonly shortfall?: NonNullable<TaskState['backfill']>['shortfall']
  /** The run that repeats a failed one, and why that failed. */
  readonly setback?: { readonly runId: string; readonly failure: Failure }
}

/** Asking again for a backfill that is under way joins it. */
export async function startBackfill(
  tasks: Tasks,
  id: string,
  caller: Caller,
  request: BackfillRequest,
): Promise<Task> {
  const { start, stop, parallel = DEFAULT_PARALLEL } = request
  if (parallel < 1 || parallel > MAX_PARALLEL)
    throw new InfluxError('invalid', `parallel must be between 1 and ${MAX_PARALLEL}`)
  const state = await tasks.states.of(id)
  return tasks.update(id, caller, (task) => {
    const end = Math.min(stop ?? Number.POSITIVE_INFINITY, Date.now() - task.script.delay)
    const former = task.backfill
    if (former && !progressOf(former, state).isDone) {
      if (former.start === start && (stop === undefined || former.stop === stop || end < stop))
        return { backfill: { ...former, parallel } }
      throw new InfluxError(
        'conflict',
        `a backfill from ${formatTime(former.start)} to ${formatTime(former.stop)} is under way: wait for it, or cancel it`,
      )
    }
    if (scheduleOf(task.script.timing).after(start) > end)
      throw new InfluxError(
        'invalid',
        'the task has no scheduled time that is after start, not after stop, and past',
      )
    return { backfill: { id: newId(), start, stop: end, parallel } }
  })
}

export async function cancelBackfill(tasks: Tasks, id: string, caller: Caller): Promise<void> {
  await tasks.update(id, caller, (task) => {
    backfillOf(task)
    return { backfill: undefined }
  })
}

export async function backfillProgress(tasks: Tasks, task: Task): Promise<BackfillProgress> {
  return progressOf(backfillOf(task), await tasks.states.of(task.id))
}

export function progressOf(backfill: Backfill, state: TaskState | undefined): BackfillProgress {
  if (state?.backfill?.id !== backfill.id)
    return { ...backfill, isDone: false, runsDone: 0, doneThrough: backfill.start }
  const { through, done, shortfall } = state.backfill
  const runs = state.runs.filter(({ backfillId }) => backfillId === backfill.id)
  return {
    ...backfill,
    isDone: through >= backfill.stop && runs.length === 0,
    runsDone: done,
    shortfall,
    doneThrough: Math.min(through, ...runs.map(({ scheduledFor }) => scheduledFor - 1)),
    setback: runs.flatMap(({ id, after }) => (after ? [{ runId: id, failure: after.failure }] : []))[0],
  }
}

function backfillOf({ backfill }: Task): Backfill {
  if (backfill === undefined) throw new InfluxError('not found', 'the task has no backfill')
  return backfill
}
