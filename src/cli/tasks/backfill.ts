// Starts a backfill and follows it. The store's scheduler does the work, and while there is none, this process does if it has the store.

import { isPassing } from '../../api/errors.js'
import { sleep } from '../../compute/scheduling/async.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { UNATTENDED } from '../../tasks/attendance.js'
import { tasksOf } from '../../tasks/registry.js'
import type { ShownBackfill } from '../../tasks/routes/backfill.js'
import type { TaskSummary } from '../../tasks/routes/overview.js'
import { runTasks } from '../../tasks/scheduler/service.js'
import type { BackfillFlags } from '../commands/tasks.js'
import { counted, quoted, say, warn, withProgress } from '../terminal.js'
import { type TaskApi, withTaskApi } from './task-api.js'

const POLL_MS = 200

export function backfill(name: string, flags: BackfillFlags): Promise<void> {
  return withTaskApi(flags, async (api) => {
    const task = await taskCalled(api, name)
    const path = `${task.id}/backfill`
    if (flags.cancel) {
      await api.ask('DELETE', path)
      return say('The backfill is canceled.')
    }
    if (flags.start === undefined) throw new Error('say with --start where the backfill begins')
    const [start, stop] = [flags.start, flags.stop].map((time) =>
      time === undefined ? time : formatRfc3339(time),
    )
    const { own } = api
    if (own) tasksOf(own.database).attendance.isAssured = true
    const begun = await api.ask<ShownBackfill>('POST', path, { start, stop, parallel: flags.parallel })
    if (!own && !(await api.isAttended())) warn(UNATTENDED)
    const silent = { info(): void {}, warn(): void {} }
    const standIn = own && (await runTasks({ ...own, log: silent }, { onlyBackfillOf: task.id }))
    try {
      const done = await follow(api, path, begun)
      say(`${quoted(task.name)}: ${counted(done.runsDone, 'run')}, from ${done.start} to ${done.stop}.`)
      if (done.runsFailed > 0)
        throw new Error(`${done.runsFailed} of them left points out. The last cause: ${done.error}`)
    } finally {
      await standIn?.stop()
    }
  })
}

async function taskCalled(api: TaskApi, name: string): Promise<TaskSummary> {
  const found = (await api.list()).filter((task) => task.id === name || task.name === name)
  if (found.length === 0)
    throw new Error(`there is no task ${quoted(name)}: list them with iotdb-influx tasks`)
  if (found.length > 1)
    throw new Error(
      `several tasks are called ${quoted(name)}: give one of the ids ${found.map(({ id }) => id).join(', ')}`,
    )
  return found[0]
}

function follow(api: TaskApi, path: string, begun: ShownBackfill): Promise<ShownBackfill> {
  return withProgress('backfill', async (advance) => {
    for (; ; await sleep(POLL_MS)) {
      const shown = await api.ask<ShownBackfill>('GET', path)
      const { status, retry, error, runsDone, progress } = shown
      if (status === 'done') return shown
      // A failure from before this command may have been mended since.
      if (retry && retry.runID !== begun.retry?.runID && !isPassing(retry))
        throw new Error(
          `a run failed: ${error}. Mend the cause and repeat this command, or end the backfill with --cancel`,
        )
      advance(counted(runsDone, 'run'), progress)
    }
  })
}
