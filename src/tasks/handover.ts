// The switch, at which migrated tasks take over from their twins in InfluxDB, and the way back. To compute an interval
// again is harmless, but to send its notifications again is not, so where a task goes on depends on what it does.

import type { Limits } from '../model/limits.js'
import { type ScriptSurvey, surveyScript } from './flux/survey.js'
import type { Tasks } from './registry.js'
import { scheduleOf } from './schedule.js'
import type { Handover, Task } from './task.js'

export interface Takeover {
  readonly task: Task
  /** The last of its times that does not run here. */
  readonly since: number
  /** It passes over times that InfluxDB is taken to have run, and whose points `migrate` has not copied. */
  readonly skipsAfter?: number
  /** If it has one, it goes on waiting. */
  readonly fault?: string
}

type Migrated = Task & { readonly handover: Handover }

const ONLY_COMPUTES: ScriptSurvey = { sends: false, urls: [] }

export function isWaiting(task: Task): task is Migrated {
  return task.handover?.isWaiting === true
}

/** `stoppedAt` is when InfluxDB stopped running those that it was not seen to have stopped. */
export async function planTakeover(
  waiting: readonly Migrated[],
  stoppedAt: number,
  limits: Limits,
): Promise<Takeover[]> {
  const lastRunOf = (task: Migrated): number => {
    const { through, isStopped } = task.handover
    return timeThrough(task, isStopped ? through : Math.max(through, stoppedAt - task.script.delay))
  }
  const rulesSince = Math.min(...waiting.filter(isRule).map(lastRunOf))

  async function takeoverOf(task: Migrated): Promise<Takeover> {
    if (isRule(task)) return { task, since: lastRunOf(task) }
    const { text, database } = task.script
    const { fault, sends } = database === undefined ? await surveyScript(text, limits) : ONLY_COMPUTES
    const [copied, lastRun] = [timeThrough(task, task.handover.through), lastRunOf(task)]
    if (sends) return { task, fault, since: lastRun, skipsAfter: copied < lastRun ? copied : undefined }
    if (!task.managedBy) return { task, fault, since: copied }
    // Statuses are not copied. The rules need those that they have yet to send, and one before, to see a change of level.
    const firstNeeded = scheduleOf(task.script.timing).before(Math.min(rulesSince, lastRun + 1))
    return { task, fault, since: timeThrough(task, firstNeeded - 1) }
  }
  return Promise.all(waiting.map(takeoverOf))
}

/** Starts them in one step, so that no rule runs ahead of its checks. */
export function takeOver(tasks: Tasks, plan: readonly Takeover[]): Promise<Task[]> {
  return tasks.put((all) =>
    plan.flatMap(({ task: { id }, since, fault }) => {
      const task = all.get(id)
      if (!task || !isWaiting(task) || fault) return []
      const handover = { isWaiting: false, through: since, isStopped: false }
      return { ...task, isActive: true, since, handover, updatedAt: Date.now() }
    }),
  )
}

/** Has all active tasks that were migrated wait again. The scheduler remembers how far each has come here. */
export function handBack(tasks: Tasks): Promise<Task[]> {
  return tasks.put((all) =>
    [...all.values()]
      .filter(({ isActive, handover }) => isActive && handover)
      .map((task) => ({
        ...task,
        isActive: false,
        handover: { isWaiting: true, through: task.since, isStopped: false },
        updatedAt: Date.now(),
      })),
  )
}

function isRule({ managedBy }: Task): boolean {
  return managedBy?.type === 'notificationRules'
}

/** The task's last scheduled time up to this one. A cron pattern may have none. */
function timeThrough({ script }: Task, time: number): number {
  const last = scheduleOf(script.timing).before(time + 1)
  return Number.isFinite(last) ? last : time
}
