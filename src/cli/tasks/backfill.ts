// Starts a backfill and follows it. The store's scheduler does the work, and while there is none, this process does.

import { isPassing } from '../../api/errors.js'
import { sleep } from '../../compute/scheduling/async.js'
import { OPERATOR } from '../../database/access/caller.js'
import { millisecondsOf } from '../../model/time.js'
import { openApi } from '../../open/open.js'
import {
  type BackfillProgress,
  backfillProgress,
  cancelBackfill,
  startBackfill,
} from '../../tasks/backfill.js'
import { type Tasks, tasksOf } from '../../tasks/registry.js'
import { runTasks } from '../../tasks/scheduler/service.js'
import type { Task } from '../../tasks/task.js'
import { formatTime } from '../../tasks/times.js'
import type { BackfillFlags } from '../commands/tasks.js'
import { storeUrlOf } from '../store-flags.js'
import { counted, quoted, say, withProgress } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'

const POLL_MS = 200

export function backfill(name: string, flags: BackfillFlags): Promise<void> {
  const url = storeUrlOf(flags)
  return withExistingDatabase(url, async (database) => {
    const tasks = tasksOf(database)
    const task = await taskCalled(tasks, name)
    if (flags.cancel) {
      await cancelBackfill(tasks, task.id, OPERATOR)
      return say('The backfill is canceled.')
    }
    if (flags.start === undefined) throw new Error('say with --start where the backfill begins')
    const [start, stop] = [
      millisecondsOf(flags.start),
      flags.stop === undefined ? undefined : millisecondsOf(flags.stop),
    ]
    await startBackfill(tasks, task.id, OPERATOR, { start, stop, parallel: flags.parallel })

    const silent = { info(): void {}, warn(): void {} }
    const service = { database, api: openApi(database, url, {}), log: silent }
    const standIn = await runTasks(service, { onlyBackfillOf: task.id })
    try {
      const done = await follow(tasks, task)
      say(
        `${quoted(task.script.name)}: ${counted(done.runsDone, 'run')}, from ${formatTime(done.start)} to ${formatTime(done.stop)}.`,
      )
      if (done.shortfall)
        throw new Error(
          `${done.shortfall.runs} of them left points out. The last cause: ${done.shortfall.message}`,
        )
    } finally {
      await standIn.stop()
    }
  })
}

async function taskCalled(tasks: Tasks, name: string): Promise<Task> {
  const found = (await tasks.list()).filter(({ id, script }) => id === name || script.name === name)
  if (found.length === 0)
    throw new Error(`there is no task ${quoted(name)}: list them with iotdb-influx tasks`)
  if (found.length > 1)
    throw new Error(
      `several tasks are called ${quoted(name)}: give one of the ids ${found.map(({ id }) => id).join(', ')}`,
    )
  return found[0]
}

function follow(tasks: Tasks, { id }: Task): Promise<BackfillProgress> {
  const progressNow = async (): Promise<BackfillProgress> => backfillProgress(tasks, await tasks.byId(id))
  return withProgress('backfill', async (advance) => {
    // A failure from before this command may have been mended since.
    for (const former = await progressNow(); ; await sleep(POLL_MS)) {
      const progress = await progressNow()
      const { start, stop, doneThrough, runsDone, isDone, setback } = progress
      if (isDone) return progress
      const failure = setback?.runId === former.setback?.runId ? undefined : setback?.failure
      if (failure && !isPassing(failure))
        throw new Error(
          `a run failed: ${failure.message}. Mend the cause and repeat this command, or end the backfill with --cancel`,
        )
      advance(counted(runsDone, 'run'), (doneThrough - start) / (stop - start))
    }
  })
}
