import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { idFrom, idIn } from '../../api/parameters.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { InfluxError } from '../../model/errors.js'
import { eventsOf } from '../history.js'
import type { Tasks } from '../registry.js'
import type { Run } from '../run.js'
import { cancelRun, findRun, listRuns, requestRun } from '../runs.js'
import { formatTime, wholeSecondOf } from '../times.js'
import { addressed, DEFAULT_PAGE_SIZE, limitIn, optionalBody, timeFrom } from './parameters.js'

export function runRoutes(tasks: Tasks): Route[] {
  const addressedRun = async (context: RouteContext): Promise<Run> =>
    findRun(tasks, await addressed(tasks, context, 'read'), idFrom(context.params.run))
  return [
    managementRoute('GET', '/tasks/:id/runs', (context) => list(tasks, context)),
    managementRoute('POST', '/tasks/:id/runs', (context) => request(tasks, context)),
    managementRoute('GET', '/tasks/:id/runs/:run', async (context) =>
      jsonResponse(200, present(await addressedRun(context))),
    ),
    managementRoute('DELETE', '/tasks/:id/runs/:run', (context) => cancel(tasks, context)),
    managementRoute('POST', '/tasks/:id/runs/:run/retry', (context) => retry(tasks, context)),
    managementRoute('GET', '/tasks/:id/runs/:run/logs', async (context) =>
      logsOf([await addressedRun(context)]),
    ),
    managementRoute('GET', '/tasks/:id/logs', async (context) =>
      logsOf(await listRuns(tasks, await addressed(tasks, context, 'read'), DEFAULT_PAGE_SIZE)),
    ),
  ]
}

async function list(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  const { query } = context
  const [limit, after = ''] = [limitIn(query), idIn(query, 'after')]
  const afterTime = timeFrom(query.get('afterTime'), 'afterTime') ?? Number.NEGATIVE_INFINITY
  const beforeTime = timeFrom(query.get('beforeTime'), 'beforeTime') ?? Number.POSITIVE_INFINITY
  if (beforeTime <= afterTime) throw new InfluxError('invalid', 'beforeTime must be later than afterTime')
  const task = await addressed(tasks, context, 'read')
  const runs = await listRuns(
    tasks,
    task,
    limit,
    ({ id, scheduledFor }) => id > after && scheduledFor > afterTime && scheduledFor < beforeTime,
  )
  const link = `/api/v2/tasks/${task.id}`
  return jsonResponse(200, { links: { self: `${link}/runs`, task: link }, runs: runs.map(present) })
}

async function request(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  const time = timeFrom((await optionalBody(context)).string('scheduledFor'), 'scheduledFor') ?? Date.now()
  const task = await addressed(tasks, context, 'write')
  return jsonResponse(201, present(await requestRun(tasks, task, wholeSecondOf(time))))
}

async function retry(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  const task = await addressed(tasks, context, 'write')
  const { scheduledFor } = await findRun(tasks, task, idFrom(context.params.run))
  return jsonResponse(200, present(await requestRun(tasks, task, scheduledFor)))
}

async function cancel(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  await cancelRun(tasks, await addressed(tasks, context, 'write'), idFrom(context.params.run))
  return NO_CONTENT
}

function logsOf(runs: readonly Run[]): ApiResponse {
  const events = runs.flatMap(eventsOf)
  return jsonResponse(200, { events: events.length > 0 ? events : null })
}

function present(run: Run): object {
  const task = `/api/v2/tasks/${run.taskId}`
  const self = `${task}/runs/${run.id}`
  return {
    links: { logs: `${self}/logs`, retry: `${self}/retry`, self, task },
    id: run.id,
    taskID: run.taskId,
    status: run.status,
    scheduledFor: formatTime(run.scheduledFor),
    startedAt: formatTime(run.startedAt),
    finishedAt: formatTime(run.finishedAt),
    requestedAt: formatTime(run.requestedAt),
    log: run.log.length > 0 ? eventsOf(run) : undefined,
  }
}
