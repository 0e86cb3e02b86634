// Finds, requests and cancels a task's runs, from any process. A run passes from the scheduler's inbox to its task's
// state and then into the history. These are read in that order, so that a run which moves on is not missed.

import { sleep } from '../compute/scheduling/async.js'
import { InfluxError } from '../model/errors.js'
import { newOrderedId } from '../model/ids.js'
import { LOOK_MS } from './attendance.js'
import { type RunKey, readRuns } from './history.js'
import type { Tasks } from './registry.js'
import { type Run, unfinishedRun } from './run.js'
import type { PendingRun } from './state.js'
import type { Task } from './task.js'

const MAX_REQUESTED_RUNS = 1000
const CANCEL_WAIT_MS = 3 * LOOK_MS
const CANCEL_POLL_MS = 50

/** The latest scheduled times first. As in InfluxDB, a requested run is listed once it has started. */
export async function listRuns(
  tasks: Tasks,
  task: Task,
  limit: number,
  isWanted?: (key: RunKey) => boolean,
): Promise<Run[]> {
  const pending = (await tasks.states.of(task.id))?.runs ?? []
  return withHistory(
    tasks,
    task,
    pending.filter((run) => !isQueuedRequest(run)),
    limit,
    isWanted,
  )
}

export async function findRun(tasks: Tasks, task: Task, id: string): Promise<Run> {
  const [run] = await withHistory(tasks, task, await pendingRuns(tasks, task), 1, (key) => key.id === id)
  if (run === undefined) throw runNotFound()
  return run
}

/** The run waits for its scheduled time, if that is still to come. */
export async function requestRun(tasks: Tasks, task: Task, scheduledFor: number): Promise<Run> {
  if (!task.isActive) throw new InfluxError('invalid', 'inactive task')
  const waiting = (await pendingRuns(tasks, task)).filter(isQueuedRequest)
  if (waiting.some((run) => run.scheduledFor === scheduledFor))
    throw new InfluxError('conflict', 'run already queued')
  if (waiting.length >= MAX_REQUESTED_RUNS)
    throw new InfluxError(
      'too many requests',
      `a task can have ${MAX_REQUESTED_RUNS} runs queued: use a backfill`,
    )
  const run: PendingRun = {
    id: newOrderedId(),
    cause: 'request',
    scheduledFor,
    requestedAt: Date.now(),
    notBefore: scheduledFor,
  }
  await tasks.request({ kind: 'run', taskId: task.id, run })
  return unfinishedRun(task, run)
}

/** Returns when the run has ended, or, if the scheduler is away, once the request is in its inbox. */
export async function cancelRun(tasks: Tasks, task: Task, runId: string): Promise<void> {
  const isPending = async (): Promise<boolean> =>
    (await pendingRuns(tasks, task)).some(({ id }) => id === runId)
  if (!(await isPending())) throw runNotFound()
  await tasks.request({ kind: 'cancel', taskId: task.id, runId })
  const deadline = performance.now() + CANCEL_WAIT_MS
  while (performance.now() < deadline && (await isPending())) await sleep(CANCEL_POLL_MS)
}

async function withHistory(
  tasks: Tasks,
  task: Task,
  pending: readonly PendingRun[],
  limit: number,
  isWanted: (key: RunKey) => boolean = () => true,
): Promise<Run[]> {
  const choose = <Key extends RunKey>(keys: Key[]): Key[] =>
    keys
      .filter(isWanted)
      .sort((a, b) => b.scheduledFor - a.scheduledFor || (a.id < b.id ? 1 : -1))
      .slice(0, limit)
  const finished = await readRuns(tasks.database, task.id, choose)
  return choose(lastOfEachId([...pending.map((run) => unfinishedRun(task, run)), ...finished]))
}

function isQueuedRequest({ cause, startedAt }: PendingRun): boolean {
  return cause === 'request' && startedAt === undefined
}

async function pendingRuns({ requests, states }: Tasks, { id }: Task): Promise<PendingRun[]> {
  const requested = (await requests.peek()).flatMap((request) =>
    request.kind === 'run' && request.taskId === id ? [request.run] : [],
  )
  return lastOfEachId([...requested, ...((await states.of(id))?.runs ?? [])])
}

function lastOfEachId<Item extends RunKey>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [item.id, item])).values()]
}

function runNotFound(): InfluxError {
  return new InfluxError('not found', 'run not found')
}
