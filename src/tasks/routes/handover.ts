// Starts the tasks that `migrate` has brought, and stops them again. InfluxDB has no such routes.

import { type ApiResponse, jsonResponse, type Route, type RouteContext } from '../../api/http.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { type Caller, demand } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { handBack, isWaiting, planTakeover, type Takeover, takeOver } from '../handover.js'
import { standingOf } from '../overview.js'
import type { Tasks } from '../registry.js'
import { scheduleOf } from '../schedule.js'
import { nextScheduledTime, type TaskState } from '../state.js'
import type { Task } from '../task.js'
import { formatTime } from '../times.js'
import { summaryOf, type TaskSummary } from './overview.js'
import { optionalBody, timeFrom } from './parameters.js'

type Named = Pick<TaskSummary, 'id' | 'name' | 'kind'>

export interface Resumption extends Named {
  /** Why it goes on waiting. */
  readonly error?: string
  /** The scheduled time of its first run here. Absent if it has none. */
  readonly scheduledFor?: string
  /** It sends requests, and so passes over the runs since then, whose points were not copied. */
  readonly skipsAfter?: string
}

export interface Activation {
  readonly tasks: readonly Resumption[]
  readonly activated: number
}

export interface Deactivation {
  readonly deactivated: number
  /** Those that did not come from InfluxDB. */
  readonly active: readonly Named[]
}

export function handoverRoutes(tasks: Tasks): Route[] {
  return [
    managementRoute('POST', '/tasks/activate', (context) => activate(tasks, context)),
    managementRoute('POST', '/tasks/deactivate', (context) => deactivate(tasks, context)),
  ]
}

async function activate(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  demandAll(context.caller)
  const body = await optionalBody(context)
  const [except, isDryRun] = [body.strings('except') ?? [], body.boolean('dryRun')]
  const stoppedAt = timeFrom(body.string('stoppedAt'), 'stoppedAt') ?? Date.now()
  if (stoppedAt > Date.now())
    throw new InfluxError('invalid', 'the time at which InfluxDB stopped lies in the future')
  const waiting = (await tasks.list()).filter(isWaiting)
  const unknown = except.find((name) => !waiting.some((task) => isCalled(task, name)))
  if (unknown !== undefined)
    throw new InfluxError('not found', `no waiting task has the name or id ${JSON.stringify(unknown)}`)
  const chosen = waiting.filter((task) => !except.some((name) => isCalled(task, name)))
  const plan = await planTakeover(chosen, stoppedAt, context.limits)
  const states = plan.length === 0 ? undefined : await tasks.states.all()
  return jsonResponse(200, {
    tasks: plan.map((takeover) => resumptionOf(takeover, states?.get(takeover.task.id))),
    activated: isDryRun ? 0 : (await takeOver(tasks, plan)).length,
  } satisfies Activation)
}

async function deactivate(tasks: Tasks, { caller }: RouteContext): Promise<ApiResponse> {
  demandAll(caller)
  const deactivated = (await handBack(tasks)).length
  const active = (await tasks.list()).filter(({ isActive }) => isActive).map(named)
  return jsonResponse(200, { deactivated, active } satisfies Deactivation)
}

/** The answers name them too. */
function demandAll(caller: Caller): void {
  for (const type of ['tasks', 'checks', 'notificationRules'] as const)
    for (const action of ['write', 'read'] as const) demand(caller, action, type)
}

function resumptionOf(
  { task, since, skipsAfter, fault }: Takeover,
  saved: TaskState | undefined,
): Resumption {
  if (fault) return { ...named(task), error: fault }
  const { state } = standingOf(task, saved)
  const open = state.runs.find(({ cause, scheduledFor }) => cause === 'schedule' && scheduledFor > since)
  const next =
    open?.scheduledFor ?? nextScheduledTime({ ...task, since }, scheduleOf(task.script.timing), state)
  if (!Number.isFinite(next)) return named(task)
  const done = Math.max(skipsAfter ?? since, state.scheduledThrough ?? 0)
  return {
    ...named(task),
    scheduledFor: formatTime(next),
    skipsAfter: done < since ? formatTime(done) : undefined,
  }
}

function named(task: Task): Named {
  const { id, name, kind } = summaryOf(standingOf(task))
  return { id, name, kind }
}

function isCalled({ id, script, managedBy }: Task, name: string): boolean {
  return [id, managedBy?.id, script.name].includes(name)
}
