import { jsonResponse, type Route } from '../../api/http.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { demand, may } from '../../database/access/caller.js'
import { overviewOf, type Standing, statusOf } from '../overview.js'
import type { Tasks } from '../registry.js'
import { formatTime } from '../times.js'

export interface TaskSummary {
  readonly id: string
  readonly name: string
  readonly kind: Standing['kind']
  readonly status: ReturnType<typeof statusOf>
  readonly lagSeconds: number
  readonly nextRunAt?: string
  readonly lastError?: string
}

/** InfluxDB has no such routes, so they show the store's tasks even while it answers a mirror. */
export function overviewRoutes(tasks: Tasks): Route[] {
  return [
    managementRoute('GET', '/tasks/overview', async ({ caller }) => {
      const shown = (await overviewOf(tasks)).filter(({ task }) => may(caller, 'read', 'tasks', task.id))
      return jsonResponse(200, { tasks: shown.map(summaryOf) })
    }),
    managementRoute('GET', '/tasks/scheduler', async ({ caller }) => {
      demand(caller, 'read', 'tasks')
      return jsonResponse(200, { isRunning: await tasks.attendance.isAttended() })
    }),
  ]
}

export function summaryOf({ task, kind, lag, nextRunAt, failure }: Standing): TaskSummary {
  return {
    id: task.id,
    name: task.script.name,
    kind,
    status: statusOf(task),
    lagSeconds: lag / 1000,
    nextRunAt: formatTime(nextRunAt),
    lastError: failure?.message,
  }
}
