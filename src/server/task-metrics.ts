// The metrics of tasks. They are read from the store, so every gateway has them, whichever one is the scheduler.

import { V2 } from '../api/families.js'
import type { Api, ApiRequest } from '../api/http.js'
import { Lease } from '../catalog/lease.js'
import { endsWithin, ignore } from '../compute/scheduling/async.js'
import { type Caller, may, NOBODY } from '../database/access/caller.js'
import type { Standing } from '../tasks/overview.js'
import type { Tasks } from '../tasks/registry.js'
import { family, type Sample } from './metrics.js'

/** Anyone may ask for metrics, so the store is asked no more often than this. */
const FRESH_MS = 500
/** The other metrics are needed most when the store is down. */
const PATIENCE_SECONDS = 1

export function taskMetrics(tasks: Tasks, api: Api): (request: ApiRequest) => Promise<string> {
  let standings: Standing[] = []
  const lease = new Lease(async () => {
    const { size } = await tasks.read()
    standings = size === 0 ? [] : await (await import('../tasks/overview.js')).overviewOf(tasks)
  })
  async function render(request: ApiRequest): Promise<string> {
    await lease.renew(standings.length === 0 ? 0 : FRESH_MS)
    if (standings.length === 0) return ''
    const token = V2.tokenOf(request, new URLSearchParams())
    const session = token === undefined ? undefined : await api.authenticate(token).catch(ignore)
    return familiesOf(standings, session?.caller ?? NOBODY)
  }
  return async (request) => {
    const text = render(request).catch(() => '')
    return (await endsWithin(PATIENCE_SECONDS, text)) ? text : ''
  }
}

function familiesOf(standings: readonly Standing[], caller: Caller): string {
  const gauge = (
    name: string,
    help: string,
    sampleOf: (standing: Standing) => [number, object?] | undefined,
  ): string => {
    const samples = standings.flatMap((standing): Sample[] => {
      const { task, kind } = standing
      const [value, more] = sampleOf(standing) ?? []
      return value === undefined
        ? []
        : [[labelsOf({ id: task.id, name: task.script.name, kind, ...more }), value]]
    })
    return family(`iotdb_influx_task_${name}`, 'gauge', help, samples)
  }
  return [
    gauge('lag_seconds', 'For how long the oldest open interval has been due.', ({ lag }) => [lag / 1000]),
    gauge('next_run_time_seconds', 'When the next run is due, since 1970.', ({ nextRunAt }) =>
      nextRunAt === undefined ? undefined : [nextRunAt / 1000],
    ),
    gauge('failing', 'Whether the last run failed.', ({ failure }) => [failure ? 1 : 0]),
    // A message may quote data.
    gauge(
      'last_error',
      'Why it failed. The message needs a token that may read the task.',
      ({ task, failure }) =>
        failure && [1, may(caller, 'read', 'tasks', task.id) ? failure : { code: failure.code }],
    ),
  ].join('')
}

function labelsOf(labels: Readonly<Record<string, string>>): string {
  const escaped = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')
  return `{${Object.entries(labels)
    .map(([name, text]) => `${name}="${escaped(text)}"`)
    .join(',')}}`
}
