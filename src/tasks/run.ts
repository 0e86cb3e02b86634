// A run as users see it, with its log. Times are in ms.

import type { Outcome, PendingRun, RunCause } from './state.js'
import type { Task } from './task.js'

export interface LogLine {
  readonly time: number
  readonly message: string
}

export interface Run {
  readonly id: string
  readonly taskId: string
  readonly status: 'scheduled' | 'started' | Outcome['status']
  readonly scheduledFor: number
  readonly requestedAt?: number
  readonly startedAt?: number
  readonly finishedAt?: number
  readonly log: readonly LogLine[]
}

export interface FinishedRun extends Run {
  readonly finishedAt: number
  readonly name: string
  readonly script: string
}

const REASONS: Readonly<Partial<Record<RunCause, string>>> = {
  'late data': 'Computing this interval again, for points that arrived late',
  backfill: 'Computing this interval for a backfill',
}

export function unfinishedRun({ id: taskId, script }: Task, run: PendingRun): Run {
  const { id, cause, scheduledFor, requestedAt, startedAt } = run
  const messages = [`Started task from script: ${JSON.stringify(script.text)}`, REASONS[cause] ?? []].flat()
  const log = startedAt === undefined ? [] : messages.map((message) => ({ time: startedAt, message }))
  const status = startedAt === undefined ? 'scheduled' : 'started'
  return { id, taskId, status, scheduledFor, requestedAt, startedAt, log }
}

export function finishedRun(
  task: Task,
  pending: PendingRun,
  outcome: Outcome,
  notes: readonly string[],
  finishedAt: number,
): FinishedRun {
  const run = unfinishedRun(task, pending)
  const { status } = outcome
  const messages = [
    ...notes,
    `Completed(${status})`,
    ...(status === 'failed' ? [outcome.failure.message] : []),
  ]
  const log = [...run.log, ...messages.map((message) => ({ time: finishedAt, message }))]
  return { finishedAt, name: task.script.name, script: task.script.text, ...run, status, log }
}
