import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { COMMAND } from '../support/gateway.js'
import { DAY, eventually, HOUR, iso, MINUTE, startSite, summing, useClock } from '../tasks/support.js'
import { run, succeed, useScratch } from './support.js'

const { newStore } = useScratch()

describe('iotdb-influx tasks', () => {
  useClock()

  test('lists lag, next run and last error, and says when nobody runs them', async () => {
    const store = newStore()
    const site = await startSite(store)
    await site.write('raw', ['m v=1', MINUTE])
    const id = await site.create(summing('every: 1h', 'raw', 'missing'))
    await site.client.influxql(
      'CREATE CONTINUOUS QUERY daily ON raw BEGIN SELECT sum(v) INTO n FROM m GROUP BY time(1d) END',
    )
    site.moveTo(HOUR + MINUTE)
    await eventually(async () => (await site.runs(id)).length).toBe(2)
    expect(JSON.parse(await succeed('tasks', '--store', store, '--format', 'json'))).toMatchObject([
      {
        id,
        kind: 'task',
        lag_seconds: 60,
        next_run: iso(HOUR + MINUTE + 1000),
        last_error: expect.stringContaining('"missing"'),
      },
      {
        name: 'daily',
        kind: 'continuous query',
        status: 'active',
        lag_seconds: 0,
        next_run: iso(DAY),
        last_error: null,
      },
    ])
    await site.gateway.close()
    expect(await run('tasks', '--store', store)).toMatchObject({
      out: expect.stringMatching(/^id +name +kind +status +lag_seconds +next_run +last_error\n/),
      warnings: expect.stringContaining('no process runs the tasks'),
    })
  })

  test('backfill names a failure, and goes on once that is mended', async () => {
    const store = newStore()
    const site = await startSite(store)
    await site.write('raw', ['m v=1', -MINUTE])
    await site.create(summing('every: 1h', 'raw', 'missing'))
    const backfill = (name, ...flags) => run('tasks', 'backfill', name, '--store', store, ...flags)
    expect((await backfill('other', '--start', iso(-DAY))).error).toContain('there is no task "other"')
    expect((await backfill('raw to missing')).error).toContain('--start')
    expect((await backfill('raw to missing', '--start', iso(-DAY))).error).toMatch(
      /a run failed: .*"missing"/,
    )
    await site.createBucket('missing')
    site.moveTo(1)
    expect((await backfill('raw to missing', '--start', iso(-DAY))).out).toContain('24 runs')
    expect(await site.read('missing')).toEqual([[-HOUR, 1]])
  })
})

test('a backfill without a gateway runs nothing else, and resumes after a kill', async () => {
  const store = newStore()
  const site = await startSite(`${store}?runTasks=false`)
  const start = -30 * DAY
  const minutes = Array.from({ length: 400 }, (_, at) => start + at * MINUTE)
  await site.write('raw', ...minutes.map((time): [string, number] => ['m v=1', time]))
  const id = await site.create(summing('every: 1m'))
  const other = await site.create(summing('every: 1s', 'down', 'raw', 'x'))
  const args = [
    'tasks',
    'backfill',
    id,
    '--store',
    store,
    '--start',
    iso(start),
    '--stop',
    iso(start + 400 * MINUTE),
  ]
  const runsDone = async () => (await site.http('GET', `/api/v2/tasks/${id}/backfill`)).body.runsDone ?? 0

  const child = spawn(process.execPath, [...COMMAND, ...args])
  await eventually(runsDone).toBeGreaterThan(0)
  child.kill('SIGKILL')
  await once(child, 'exit')
  expect(await runsDone()).toBeLessThan(400)
  expect(await succeed(...args)).toContain('400 runs')
  expect(await site.read('down')).toEqual(minutes.map((time) => [time, 1]))
  expect(await site.runs(other)).toEqual([])
})
