import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { type ErrorCode, InfluxError } from '../../model/errors.js'
import { type BackfillProgress, backfillProgress, cancelBackfill, startBackfill } from '../backfill.js'
import type { Tasks } from '../registry.js'
import { formatTime } from '../times.js'
import { addressed, timeFrom } from './parameters.js'

export interface ShownBackfill {
  readonly start?: string
  readonly stop?: string
  readonly parallel: number
  readonly status: 'running' | 'failing' | 'done'
  readonly runsDone: number
  readonly runsFailed: number
  readonly progress: number
  readonly error?: string
  /** While it is failing: the run that tries again, and the code of the `error`. */
  readonly retry?: { readonly runID: string; readonly code: ErrorCode }
}

/** InfluxDB has no such routes. */
export function backfillRoutes(tasks: Tasks): Route[] {
  return [
    managementRoute('POST', '/tasks/:id/backfill', (context) => begin(tasks, context)),
    managementRoute('GET', '/tasks/:id/backfill', async (context) =>
      jsonResponse(200, present(await backfillProgress(tasks, await addressed(tasks, context, 'read')))),
    ),
    managementRoute('DELETE', '/tasks/:id/backfill', async (context) => {
      await cancelBackfill(tasks, (await addressed(tasks, context, 'write')).id, context.caller)
      return NO_CONTENT
    }),
  ]
}

async function begin(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const [start, stop] = ['start', 'stop'].map((name) => timeFrom(body.string(name), name))
  if (start === undefined) throw new InfluxError('invalid', 'a backfill needs a start')
  const { id } = await addressed(tasks, context, 'write')
  const task = await startBackfill(tasks, id, context.caller, {
    start,
    stop,
    parallel: body.integer('parallel'),
  })
  await tasks.attendance.warnIfUnattended()
  return jsonResponse(201, present(await backfillProgress(tasks, task)))
}

function present({
  start,
  stop,
  parallel,
  isDone,
  runsDone,
  doneThrough,
  setback,
  shortfall,
}: BackfillProgress): ShownBackfill {
  return {
    start: formatTime(start),
    stop: formatTime(stop),
    parallel,
    status: isDone ? 'done' : setback ? 'failing' : 'running',
    runsDone,
    runsFailed: shortfall?.runs ?? 0,
    progress: (doneThrough - start) / (stop - start),
    error: setback?.failure.message ?? shortfall?.message,
    retry: setback && { runID: setback.runId, code: setback.failure.code },
  }
}
