// Starts the tasks that `migrate` has brought, and stops them again.

import { millisecondsOf } from '../../model/time.js'
import { limitsOf } from '../../open/limits.js'
import { handBack, isWaiting, planTakeover, type Takeover, takeOver } from '../../tasks/handover.js'
import { standingOf } from '../../tasks/overview.js'
import { tasksOf } from '../../tasks/registry.js'
import { scheduleOf } from '../../tasks/schedule.js'
import { nextScheduledTime, type TaskState } from '../../tasks/state.js'
import type { Task } from '../../tasks/task.js'
import { formatTime } from '../../tasks/times.js'
import type { ActivateFlags } from '../commands/tasks.js'
import { type StoreFlags, storeUrlOf } from '../store-flags.js'
import { counted, quoted, say } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'

export function activate(flags: ActivateFlags): Promise<void> {
  const url = storeUrlOf(flags)
  const { except = [], dryRun } = flags
  const stoppedAt = flags.stoppedAt === undefined ? Date.now() : millisecondsOf(flags.stoppedAt)
  if (stoppedAt > Date.now()) throw new Error('--stopped-at lies in the future')
  return withExistingDatabase(url, async (database) => {
    const tasks = tasksOf(database)
    const waiting = (await tasks.list()).filter(isWaiting)
    const unknown = except.find((name) => !waiting.some((task) => isCalled(task, name)))
    if (unknown !== undefined) throw new Error(`no waiting task has the name or id ${quoted(unknown)}`)
    if (waiting.length === 0) return say('No task is waiting for the switch.')
    const chosen = waiting.filter((task) => !except.some((name) => isCalled(task, name)))
    const plan = await planTakeover(chosen, stoppedAt, limitsOf(url.options))
    const states = await tasks.states.all()
    for (const takeover of plan) say(describe(takeover, states.get(takeover.task.id)))
    if (dryRun) return say('Nothing was changed.')
    const started = await takeOver(tasks, plan)
    say(`Activated ${counted(started.length, 'task')}. Any that InfluxDB still runs will alert twice.`)
    const faulty = plan.filter(({ fault }) => fault).length
    if (faulty > 0)
      throw new Error(`${counted(faulty, 'task')} cannot run here: change the script, and activate again`)
  })
}

export function deactivate(flags: StoreFlags): Promise<void> {
  return withExistingDatabase(storeUrlOf(flags), async (database) => {
    const tasks = tasksOf(database)
    const stopped = await handBack(tasks)
    say(`Deactivated ${counted(stopped.length, 'task')}, which InfluxDB may now run again.`)
    for (const task of await tasks.list())
      if (task.isActive) say(`${titleOf(task)} did not come from InfluxDB, and stays active`)
  })
}

function describe({ task, since, skipsAfter, fault }: Takeover, saved: TaskState | undefined): string {
  if (fault) return `${titleOf(task)} goes on waiting: ${fault}`
  const { state } = standingOf(task, saved)
  const open = state.runs.find(({ cause, scheduledFor }) => cause === 'schedule' && scheduledFor > since)
  const next =
    open?.scheduledFor ?? nextScheduledTime({ ...task, since }, scheduleOf(task.script.timing), state)
  if (!Number.isFinite(next)) return `${titleOf(task)} has no further time to run`
  const line = `${titleOf(task)} goes on with its run for ${formatTime(next)}`
  const done = Math.max(skipsAfter ?? since, state.scheduledThrough ?? 0)
  if (done >= since) return line
  return `${line}. It sends requests, so it does not repeat the runs since ${formatTime(done)}: migrate again to copy what those wrote`
}

function titleOf(task: Task): string {
  return `${standingOf(task).kind} ${quoted(task.script.name)}`
}

function isCalled({ id, script, managedBy }: Task, name: string): boolean {
  return [id, managedBy?.id, script.name].includes(name)
}
