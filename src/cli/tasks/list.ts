import { UNATTENDED } from '../../tasks/attendance.js'
import { overviewOf, type Standing, statusOf } from '../../tasks/overview.js'
import { tasksOf } from '../../tasks/registry.js'
import { formatTime } from '../../tasks/times.js'
import type { TaskListFlags } from '../commands/tasks.js'
import { print } from '../output.js'
import { FORMATS } from '../query/formats.js'
import type { ResultRow } from '../query/rows.js'
import { storeUrlOf } from '../store-flags.js'
import { note, say, warn } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'

export function listTasks(flags: TaskListFlags): Promise<void> {
  return withExistingDatabase(storeUrlOf(flags), async (database) => {
    const tasks = tasksOf(database)
    const standings = await overviewOf(tasks)
    if (standings.length === 0 && flags.format === 'table') return say('The store has no tasks.')
    await print(FORMATS[flags.format](rowsOf(standings)))
    if (standings.some(({ task }) => statusOf(task) === 'waiting'))
      note('those that are waiting came from InfluxDB, and do not run until "iotdb-influx tasks activate"')
    if (standings.some(({ task }) => task.isActive) && !(await tasks.attendance.isAttended()))
      warn(UNATTENDED)
  })
}

async function* rowsOf(standings: readonly Standing[]): AsyncGenerator<ResultRow> {
  for (const { task, kind, lag, nextRunAt, failure } of standings) {
    const row = {
      id: task.id,
      name: task.script.name,
      kind,
      status: statusOf(task),
      lag_seconds: Math.floor(lag / 1000),
      next_run: formatTime(nextRunAt) ?? null,
      last_error: failure?.message ?? null,
    }
    yield { columns: Object.keys(row), values: Object.values(row) }
  }
}
