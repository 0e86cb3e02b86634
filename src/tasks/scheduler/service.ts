// A process's part in running tasks. Of all that take part, one is the scheduler, and the others watch its heartbeat.
// While a store has no task, none is, and nothing is written.

import { hostname } from 'node:os'
import type { Api } from '../../api/http.js'
import { Supervisor } from '../../catalog/supervisor.js'
import { Alarm } from '../../compute/scheduling/alarm.js'
import { repeat } from '../../compute/scheduling/repeat.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { randomHex } from '../../model/ids.js'
import { LOOK_MS, SCHEDULER_JOB } from '../attendance.js'
import { tasksOf } from '../registry.js'
import type { Scheduler, SchedulerLog } from './scheduler.js'

export interface TaskServiceOptions {
  readonly keepsProcessAlive?: boolean
  /** The id of a task. The process runs only its backfill, and only while no other runs all tasks. */
  readonly onlyBackfillOf?: string
}

export interface TaskHost {
  readonly database: StoredDatabase
  readonly api: Api
  readonly log: SchedulerLog
}

/** It brings the scheduler's class, since a gateway without tasks does not load the languages for them. */
interface SchedulerJob {
  readonly id: string
  readonly Scheduler: typeof Scheduler
}

export async function runTasks(
  { database, api, log }: TaskHost,
  { keepsProcessAlive, onlyBackfillOf }: TaskServiceOptions = {},
): Promise<{ stop(): Promise<void> }> {
  const tasks = tasksOf(database)
  const gateway = `${hostname()}:${process.pid}:${randomHex(3)}`
  const alarm = new Alarm()
  const stopping = new AbortController()
  let scheduler: Scheduler | undefined
  /** Whether something may be left of tasks that are gone. Undefined until the store has been asked. */
  let hasLeftovers: boolean | undefined

  const supervisor = new Supervisor<SchedulerJob>(tasks.owners, gateway, {
    async heartbeatOf() {
      const heartbeat = await tasks.states.heartbeat()
      return heartbeat?.isStandIn && onlyBackfillOf === undefined ? undefined : heartbeat?.at
    },
    start(job, term) {
      log.info('running the tasks', { gateway })
      const started = new job.Scheduler({ tasks, api, log, gateway, onlyBackfillOf }, term)
      scheduler = started
      const ended = started.ended.then(() => {
        scheduler = undefined
      })
      return { ended, isFor: () => true, stop: () => started.stop() }
    },
  })

  async function check(): Promise<void> {
    // A scheduler's own looks keep this fresh.
    const { size } = await tasks.read(scheduler && LOOK_MS)
    hasLeftovers ??= (await tasks.owners.read()).has(SCHEDULER_JOB)
    hasLeftovers = size > 0 || (hasLeftovers && !scheduler?.isSpent)
    await supervisor.check(hasLeftovers ? [{ id: SCHEDULER_JOB, ...(await import('./scheduler.js')) }] : [])
  }

  tasks.attendance.isAssured ||= onlyBackfillOf === undefined
  tasks.onChange = () => (scheduler?.alarm ?? alarm).ring()
  alarm.ring()
  const report = (error: string): void => log.warn('cannot look for tasks to run', { error })
  const checking = repeat(LOOK_MS, stopping.signal, check, report, alarm)
  const lifeline = keepsProcessAlive ? setInterval(() => {}, 2 ** 30) : undefined
  return {
    async stop(): Promise<void> {
      stopping.abort()
      await checking
      await supervisor.stop()
      clearInterval(lifeline)
    },
  }
}
