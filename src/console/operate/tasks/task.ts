import type { Task as PlainTask } from '@influxdata/influxdb-client-apis'
import type { Session } from '../../session.js'

/** As `type=all` gives it. Checks and rules run as tasks too. */
export interface Task extends PlainTask {
  readonly kind: 'task' | 'continuous query' | 'check' | 'rule'
  /** Of a continuous query. */
  readonly database?: string
  readonly lagSeconds: number
  readonly nextRunAt?: string
  readonly lastError?: string
}

export const REFRESH_MS = 3000

const PAGE_SIZE = 500

/** By name. */
export async function listTasks({ request }: Session, signal: AbortSignal): Promise<Task[]> {
  const all: Task[] = []
  for (let path: string | undefined = `/api/v2/tasks?type=all&limit=${PAGE_SIZE}`; path !== undefined; ) {
    const page: { tasks: Task[]; links: { next?: string } } = await request('GET', path, undefined, signal)
    all.push(...page.tasks)
    path = page.links.next
  }
  return all.sort((a, b) => a.name.localeCompare(b.name))
}

export function readTask({ request }: Session, id: string, signal: AbortSignal): Promise<Task> {
  return request('GET', `/api/v2/tasks/${encodeURIComponent(id)}?type=all`, undefined, signal)
}

export function describeSchedule({ every, cron, offset }: Pick<Task, 'every' | 'cron' | 'offset'>): string {
  const times = every ? `Every ${every}` : cron && `Cron ${cron}`
  return [times, offset && offset !== '0s' && `offset ${offset}`].filter(Boolean).join(', ')
}
