import { describe, expect, test } from 'vitest'
import { catalogPath } from '../../src/catalog/addresses.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { ORG } from '../support/gateway.js'
import {
  DAY,
  describeWithClock,
  ENDLESS,
  eventually,
  HOUR,
  iso,
  MINUTE,
  SECOND,
  startSite,
  summing,
  useClock,
} from './support.js'

const hourly = (count): [string, number][] =>
  Array.from({ length: count }, (_, hour) => [`m v=${hour}`, hour * HOUR + MINUTE])
const sums = (count) => Array.from({ length: count }, (_, hour) => [hour * HOUR, hour])
const succeeded = (...hours) => hours.map((hour) => [hour * HOUR, 'success'])

describeWithClock('the scheduler', (newUrl) => {
  test('makes up for downtime in order, from where the last gateway was', async () => {
    const url = await newUrl()
    const first = await startSite(url)
    await first.write('raw', ...hourly(6))
    const id = await first.create(summing('every: 1h'))
    first.moveTo(HOUR)
    await eventually(() => first.runs(id)).toEqual(succeeded(1))
    await first.gateway.close()

    first.moveTo(6 * HOUR + MINUTE)
    const second = await startSite(url)
    await eventually(() => second.runs(id)).toEqual(succeeded(1, 2, 3, 4, 5, 6))
    expect(await second.read('down')).toEqual(sums(6))
    await eventually(() => second.tasks.getTasksID({ taskID: id })).toMatchObject({
      latestCompleted: iso(6 * HOUR),
      lastRunStatus: 'success',
    })
  })

  test('is one of several gateways, which all take requests', async () => {
    const url = await newUrl()
    const [first, second] = [await startSite(url), await startSite(url)]
    const id = await first.create(summing('every: 1m'))
    await second.tasks.postTasksIDRuns({ taskID: id, body: { scheduledFor: iso(-HOUR) } })
    await eventually(() => first.runs(id)).toEqual([[-HOUR, 'success']])
    first.moveTo(3 * MINUTE)
    const expected = [-HOUR, MINUTE, 2 * MINUTE, 3 * MINUTE].map((time) => [time, 'success'])
    await eventually(() => second.runs(id)).toEqual(expected)
    const leaders = [first, second].filter(({ gateway }) =>
      gateway.logs.some(({ message }) => message === 'running the tasks'),
    )
    expect(leaders).toHaveLength(1)
  })

  test('adds nothing to the catalog for runs, and leaves nothing of a deleted task', async () => {
    const site = await startSite(await newUrl())
    const { store, prefix } = site.gateway.db.catalog
    await site.write('raw', ...hourly(1))
    const id = await site.create(summing('every: 1h'))
    const runBy = async (hours, count) => {
      await site.tasks.postTasksIDRuns({ taskID: id, body: { scheduledFor: iso(-hours * HOUR) } })
      site.moveTo(hours * HOUR)
      await eventually(
        async () => (await site.runs(id)).filter(([, status]) => status === 'success').length,
      ).toBe(count)
      const series = await Promise.all(
        ['tasks', 'task_owners', 'task_states', 'task_requests', 'rows'].map((node) =>
          store.countSeries(catalogPath(prefix, node)),
        ),
      )
      return series
    }
    expect(await runBy(1, 2)).toEqual(await runBy(40, 42))
    await eventually(() => tasksOf(site.gateway.db).requests.peek()).toEqual([])

    await site.tasks.deleteTasksID({ taskID: id })
    await eventually(async () => (await tasksOf(site.gateway.db).states.all()).size).toBe(0)
    await eventually(async () => (await tasksOf(site.gateway.db).owners.read(0)).get('scheduler')).toEqual({
      term: 1,
    })
  })
})

describe('a task', () => {
  useClock()

  test('runs after its offset, with the scheduled time as now()', async () => {
    const site = await startSite()
    await site.write('raw', ...hourly(2))
    const [late, prompt] = [
      await site.create(summing('every: 1h, offset: 10m')),
      await site.create(summing('every: 1h', 'down', 'raw', 'x')),
    ]
    site.moveTo(HOUR + 10 * MINUTE - SECOND)
    await eventually(() => site.runs(prompt)).toEqual(succeeded(1))
    expect(await site.runs(late)).toEqual([])
    site.moveTo(HOUR + 10 * MINUTE)
    await eventually(() => site.runs(late)).toEqual(succeeded(1))
    expect(await site.read('down')).toEqual(sums(1))
  })

  test('repeats a failed interval with back-off, and only then goes on', async () => {
    const site = await startSite()
    await site.write('raw', ...hourly(3))
    const id = await site.create(summing('every: 1h', 'raw', 'missing'))
    const failed = (count) => [...Array(count).fill([HOUR, 'failed']), [HOUR, 'scheduled']]
    const nextRun = async () => (await site.http('GET', '/api/v2/tasks?type=all')).body.tasks[0]
    for (const [count, seconds, next] of [
      [1, 0, 1],
      [2, 1, 3],
      [3, 3, 7],
    ]) {
      site.moveTo(3 * HOUR + seconds * SECOND)
      await eventually(() => site.runs(id)).toEqual(failed(count))
      expect(await nextRun()).toMatchObject({
        nextRunAt: iso(3 * HOUR + next * SECOND),
        lagSeconds: 7200 + seconds,
        lastRunStatus: 'failed',
        lastRunError: expect.stringContaining('"missing"'),
      })
    }
    expect(site.gateway.logs.filter(({ message }) => message === 'a task failed')).toHaveLength(1)

    await site.createBucket('missing')
    site.moveTo(3 * HOUR + 7 * SECOND)
    await eventually(() => site.runs(id)).toEqual([...failed(3).slice(0, 3), ...succeeded(1, 2, 3)])
    expect(await site.read('missing')).toEqual(sums(3))
  })

  test('is tried at once when its script is mended, and skips an interval whose run is canceled', async () => {
    const site = await startSite()
    await site.write('raw', ...hourly(2))
    const taskID = await site.create(summing('every: 1h', 'raw', 'missing'))
    site.moveTo(2 * HOUR)
    await eventually(() => site.runs(taskID)).toEqual([
      [HOUR, 'failed'],
      [HOUR, 'scheduled'],
    ])
    const { runs } = await site.tasks.getTasksIDRuns({ taskID })
    await site.tasks.deleteTasksIDRunsID({
      taskID,
      runID: runs.find(({ status }) => status === 'scheduled').id,
    })
    const before = [
      [HOUR, 'failed'],
      [HOUR, 'canceled'],
      [2 * HOUR, 'failed'],
    ]
    await eventually(() => site.runs(taskID)).toEqual([...before, [2 * HOUR, 'scheduled']])

    site.moveTo(2 * HOUR + 1)
    await site.tasks.patchTasksID({ taskID, body: { flux: summing('every: 1h') } })
    await eventually(() => site.runs(taskID)).toEqual([...before, [2 * HOUR, 'success']])
    expect(await site.read('down')).toEqual([[HOUR, 1]])
  })

  test('does not make up for the time when it was inactive', async () => {
    const site = await startSite()
    const taskID = await site.create(summing('every: 1h'))
    await site.tasks.patchTasksID({ taskID, body: { status: 'inactive' } })
    site.moveTo(3 * HOUR + MINUTE)
    await site.tasks.patchTasksID({ taskID, body: { status: 'active' } })
    site.moveTo(4 * HOUR)
    await eventually(() => site.runs(taskID)).toEqual(succeeded(4))
  })

  test('gets the last scheduled time that succeeded from tasks.lastSuccess', async () => {
    const site = await startSite()
    const taskID = await site.create(`import "array"
import "influxdata/influxdb/tasks"
option task = {name: "since", cron: "0 1,2,5 * * *"}
array.from(rows: [{_time: now(), _measurement: "m", _field: "since", _value: int(v: now()) - int(v: tasks.lastSuccess(orTime: -30m))}])
  |> to(bucket: "down")`)
    site.moveTo(5 * HOUR)
    const expected = [
      [HOUR, 30 * MINUTE * 1e6],
      [2 * HOUR, HOUR * 1e6],
      [5 * HOUR, 3 * HOUR * 1e6],
    ]
    await eventually(() => site.read('down')).toEqual(expected)
    await site.tasks.postTasksIDRuns({ taskID, body: { scheduledFor: iso(2 * HOUR) } })
    await eventually(() => site.runs(taskID)).toEqual(succeeded(1, 2, 5, 2))
    expect(await site.read('down')).toEqual(expected)
  })

  test('that reads what another writes does not overtake it after downtime', async () => {
    const site = await startSite()
    await site.createBucket('daily')
    await site.write('raw', ...hourly(72))
    const daily = await site.create(summing('every: 1d, offset: 1m', 'down', 'daily'))
    await site.create(summing('every: 1h'))
    site.moveTo(DAY)
    await eventually(() => site.read('down')).toEqual(sums(24))
    site.moveTo(DAY + MINUTE)
    await eventually(() => site.runs(daily)).toEqual(succeeded(24))
    site.moveTo(3 * DAY + MINUTE)
    await eventually(() => site.read('daily')).toEqual([
      [0, 276],
      [DAY, 852],
      [2 * DAY, 1428],
    ])
  })

  test('does not overtake it in its first run either, before which nobody knows what it reads', async () => {
    const site = await startSite()
    await site.createBucket('daily')
    await site.write('raw', ...hourly(24))
    const daily = await site.create(summing('every: 1d, offset: 1m', 'down', 'daily'))
    await site.create(summing('every: 1h'))
    site.moveTo(HOUR)
    await eventually(() => site.read('down')).toEqual(sums(1))
    site.moveTo(DAY + MINUTE)
    await eventually(() => site.runs(daily)).toEqual(succeeded(24))
    expect(await site.read('daily')).toEqual([[0, 276]])
  })

  test('writes all else and goes on, if some of its points have a type conflict', async () => {
    const site = await startSite()
    await site.createBucket('daily')
    await site.write('raw', ...hourly(2))
    await site.write('down', ['m v="text"', 0])
    const second = summing('every: 1h', 'raw', 'daily').replace(/^option.*/, '')
    const taskID = await site.create(summing('every: 1h') + second)
    site.moveTo(2 * HOUR)
    await eventually(() => site.runs(taskID)).toEqual([
      [HOUR, 'failed'],
      [2 * HOUR, 'failed'],
    ])
    expect(await site.read('daily')).toEqual(sums(2))
    expect((await site.tasks.getTasksID({ taskID })).lastRunError).toContain('field type conflict')
  })

  test('goes on past intervals that are older than the retention of its target', async () => {
    const site = await startSite()
    await site.createBucket('short', 7200)
    await site.write('raw', ...hourly(4))
    const taskID = await site.create(summing('every: 1h', 'raw', 'short'))
    site.moveTo(3.5 * HOUR)
    await eventually(() => site.runs(taskID)).toEqual(succeeded(1, 2, 3))
    expect(await site.read('short')).toEqual([[2 * HOUR, 2]])
    const { events } = await site.tasks.getTasksIDLogs({ taskID })
    expect(
      events.filter(({ message }) => message.includes('older than the retention of "short"')),
    ).toHaveLength(2)
  })

  test('that is endless holds up no other, and can be canceled', async () => {
    const site = await startSite()
    const endless = []
    for (let count = 0; count < 20; count++) endless.push(await site.create(ENDLESS))
    const id = await site.create(summing('every: 1m'))
    site.moveTo(2 * MINUTE)
    await eventually(() => site.runs(id)).toEqual([
      [MINUTE, 'success'],
      [2 * MINUTE, 'success'],
    ])
    await site.write('raw', ['m v=1', 0])
    const [taskID] = endless
    const [run] = (await site.tasks.getTasksIDRuns({ taskID })).runs
    expect(run.status).toBe('started')
    await site.tasks.deleteTasksIDRunsID({ taskID, runID: run.id })
    expect(await site.tasks.getTasksIDRunsID({ taskID, runID: run.id })).toMatchObject({ status: 'canceled' })
    await tasksOf(site.gateway.db).remove(() => true)
  })

  test('that is endless fails by the name of the limit', async () => {
    const site = await startSite('sqlite::memory:?maxQuerySeconds=1')
    const taskID = await site.create(ENDLESS)
    site.moveTo(MINUTE)
    await eventually(async () => (await site.tasks.getTasksID({ taskID })).lastRunError).toContain(
      'maxQuerySeconds',
    )
  })

  test("records its runs in _tasks, in InfluxDB's layout", async () => {
    const site = await startSite()
    const id = await site.create(summing('every: 1h'))
    site.moveTo(HOUR)
    const query = `from(bucket: "_tasks") |> range(start: -1d, stop: 1d) |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")`
    await eventually(() => site.client.getQueryApi(ORG).collectRows(query)).toMatchObject([
      {
        _measurement: 'runs',
        status: 'success',
        taskID: id,
        name: 'raw to down',
        scheduledFor: iso(HOUR),
        flux: expect.stringContaining('every: 1h'),
      },
    ])
  })

  test('shows in /metrics, with the text of its error only for a token', async () => {
    const site = await startSite()
    const id = await site.create(summing('every: 1h', 'raw', 'missing'))
    await site.tasks.patchTasksID({ taskID: id, body: { name: 'a "b"\n\\' } })
    await site.write('raw', ...hourly(1))
    site.moveTo(HOUR + MINUTE)
    const labels = `id="${id}",name="a \\"b\\"\\n\\\\",kind="task"`
    const open = async () =>
      (await (await fetch(`${site.gateway.url}/metrics`)).text())
        .split('\n')
        .filter((line) => line.startsWith('iotdb_influx_task'))
    await eventually(open).toEqual([
      `iotdb_influx_task_lag_seconds{${labels}} 60`,
      `iotdb_influx_task_next_run_time_seconds{${labels}} ${Date.now() / 1000 + 1}`,
      `iotdb_influx_task_failing{${labels}} 1`,
      `iotdb_influx_task_last_error{${labels},code="not found"} 1`,
    ])
    expect((await site.http('GET', '/metrics')).body).toMatch(/last_error\{.*message=".*missing.*"\} 1/)
  })
})

describe("a task's rights", () => {
  useClock()

  test('are those of its token, and end with it', async () => {
    const site = await startSite()
    await site.write('raw', ...hourly(2))
    const maker = await site.withToken('write tasks', 'read buckets raw', 'write buckets down')
    const taskID = await maker.create(summing('every: 1h'))
    const prying = await maker.create(summing('every: 1h', 'down', 'down'))
    const errorOf = async (id) => (await site.tasks.getTasksID({ taskID: id })).lastRunError
    site.moveTo(HOUR)
    await eventually(() => site.read('down')).toEqual(sums(1))
    await eventually(() => errorOf(prying)).toContain('could not find bucket "down"')

    await maker.setStatus('inactive')
    site.moveTo(2 * HOUR)
    await eventually(() => errorOf(taskID)).toContain('is revoked')
    expect(await site.read('down')).toEqual(sums(1))
    await maker.setStatus('active')
    site.moveTo(2 * HOUR + MINUTE)
    await eventually(() => site.read('down')).toEqual(sums(2))
  })

  test('pass to whoever changes its script, and not to whoever pauses it', async () => {
    const site = await startSite()
    await site.write('raw', ...hourly(2))
    const taskID = await site.create(summing('every: 1h'))
    const editor = await site.withToken('write tasks')
    for (const status of ['inactive', 'active']) await editor.tasks.patchTasksID({ taskID, body: { status } })
    site.moveTo(HOUR)
    await eventually(() => site.read('down')).toEqual(sums(1))
    await editor.tasks.patchTasksID({ taskID, body: { name: 'mine' } })
    site.moveTo(2 * HOUR)
    await eventually(async () => (await site.tasks.getTasksID({ taskID })).lastRunError).toContain('bucket')
    expect(await site.read('down')).toEqual(sums(1))
  })

  test('are needed for every route', async () => {
    const site = await startSite()
    const id = await site.create(summing('every: 1h'))
    const run = (await site.tasks.postTasksIDRuns({ taskID: id, body: {} })).id
    const [stranger, reader] = [
      await site.withToken('read buckets', 'write buckets'),
      await site.withToken('read tasks'),
    ]
    expect((await stranger.tasks.getTasks()).tasks).toEqual([])
    for (const path of ['', '/runs', '/logs', `/runs/${run}`, `/runs/${run}/logs`]) {
      expect((await stranger.http('GET', `/api/v2/tasks/${id}${path}`)).status, path).not.toBe(200)
      expect((await reader.http('GET', `/api/v2/tasks/${id}${path}`)).status, path).toBe(200)
    }
    const changes = [
      'PATCH ',
      'DELETE ',
      'POST /runs',
      `DELETE /runs/${run}`,
      `POST /runs/${run}/retry`,
      'POST /backfill',
      'DELETE /backfill',
    ]
    for (const [method, path] of changes.map((text) => text.split(' ')))
      expect(
        (await reader.http(method, `/api/v2/tasks/${id}${path}`, { name: 'x', start: iso(-DAY) })).status,
        path,
      ).toBe(401)
    await expect(reader.create(summing('every: 1h'))).rejects.toMatchObject({ statusCode: 401 })
  })
})
