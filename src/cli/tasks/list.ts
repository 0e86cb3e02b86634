import { UNATTENDED } from '../../tasks/attendance.js'
import type { TaskSummary } from '../../tasks/routes/overview.js'
import type { TaskListFlags } from '../commands/tasks.js'
import { print } from '../output.js'
import { FORMATS } from '../query/formats.js'
import type { ResultRow } from '../query/rows.js'
import { note, say, warn } from '../terminal.js'
import { withTaskApi } from './task-api.js'

export function listTasks(flags: TaskListFlags): Promise<void> {
  return withTaskApi(flags, async (api) => {
    const tasks = await api.list()
    if (tasks.length === 0 && flags.format === 'table') return say('The store has no tasks.')
    await print(FORMATS[flags.format](rowsOf(tasks)))
    if (tasks.some(({ status }) => status === 'waiting'))
      note('those that are waiting came from InfluxDB, and do not run until "iotdb-influx tasks activate"')
    if (tasks.some(({ status }) => status === 'active') && !(await api.isAttended())) warn(UNATTENDED)
  })
}

async function* rowsOf(tasks: readonly TaskSummary[]): AsyncGenerator<ResultRow> {
  for (const { id, name, kind, status, lagSeconds, nextRunAt = null, lastError = null } of tasks) {
    const row = {
      id,
      name,
      kind,
      status,
      lag_seconds: Math.floor(lagSeconds),
      next_run: nextRunAt,
      last_error: lastError,
    }
    yield { columns: Object.keys(row), values: Object.values(row) }
  }
}
