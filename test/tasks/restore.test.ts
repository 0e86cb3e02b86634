import { expect, test } from 'vitest'
import { tasksOf } from '../../src/tasks/registry.js'
import { newState } from '../../src/tasks/state.js'
import { open } from '../cli/backup-support.js'
import { succeed, useScratch } from '../cli/support.js'
import { eventually, HOUR, MINUTE, startSite, summing, T0, useClock } from './support.js'

const scratch = useScratch()
useClock()

test('a restored task waits until it is started, and then leaves no hole', async () => {
  const [source, target, archive] = [scratch.newStore(), scratch.newStore(), scratch.path('backup')]
  const first = await startSite(source)
  await first.write(
    'raw',
    ...[0, 1, 2, 3].map((hour): [string, number] => [`m v=${hour}`, hour * HOUR + MINUTE]),
  )
  const id = await first.create(summing('every: 1h'))
  first.moveTo(HOUR)
  await eventually(() => first.runs(id)).toEqual([[HOUR, 'success']])
  await first.gateway.close()
  // The backup meets the next run while it waits.
  const waiting = { id: '00000000000000aa', cause: 'schedule', scheduledFor: T0 + 2 * HOUR, notBefore: 0 }
  const state = JSON.stringify({ ...newState(), scheduledThrough: waiting.scheduledFor, runs: [waiting] })
  await open(source, (db) => tasksOf(db).states.save(100, new Map([[id, state]])))
  await succeed('backup', '--store', source, archive)

  first.moveTo(4 * HOUR + MINUTE)
  await succeed('restore', '--store', target, archive)
  const second = await startSite(target)
  expect(await second.tasks.getTasksID({ taskID: id })).toMatchObject({ status: 'inactive' })
  await succeed('restore', '--store', target, '--start-jobs', archive)
  await eventually(() => second.runs(id)).toEqual([1, 2, 3, 4].map((hour) => [hour * HOUR, 'success']))
  expect(await second.read('down')).toEqual([0, 1, 2, 3].map((hour) => [hour * HOUR, hour]))
})
