// The file beside this one is a store of format 2 whose scheduler stopped at 02:00 on 2024-03-15. It has a task with late
// data, one that was failing, and a continuous query. A late point, a requested run and a backfill came after the stop.
// It never changes.
import { expect, test, vi } from 'vitest'
import { eventually, HOUR, startSite, T0, useClock } from '../tasks/support.js'
import { copyOfFile } from './fixtures.js'

const MIDNIGHT = Date.parse('2024-03-15T00:00:00Z') - T0

useClock()

test('tasks of format 2 go on where they were, with their history and all that was asked of them', async () => {
  vi.setSystemTime(T0 + MIDNIGHT + 4 * HOUR)
  const site = await startSite(copyOfFile('version-2-tasks.db'))
  const byHour = (rows) => rows.map(([time, value]) => [(time - MIDNIGHT) / HOUR, value])
  const hoursOf = async (...place) => byHour(await site.read(...place))
  await eventually(() => hoursOf('down')).toEqual([-3, -2, -1, 0, 1, 2, 3].map((hour) => [hour, hour || 10]))
  await eventually(() => hoursOf('down', 'peak')).toEqual([
    [-1, 0],
    [1, 2],
  ])

  const [summing, failing] = (await site.tasks.getTasks()).tasks
  expect(summing).toMatchObject({ name: 'raw to down', description: 'sums', every: '1h' })
  expect(failing).toMatchObject({ cron: '0 */2 * * *', lastRunError: expect.stringContaining('"missing"') })
  await eventually(async () =>
    byHour(await site.runs(summing.id))
      .map(([hour]) => hour)
      .sort(),
  ).toEqual([-1, -2, 0, 1, 1, 2, 3, 4])
  await site.createBucket('missing')
  site.moveTo(MIDNIGHT + 4.5 * HOUR)
  await eventually(() => hoursOf('missing')).toEqual([
    [0, 11],
    [2, 5],
  ])
})
