import { describe, expect, test, vi } from 'vitest'
import { Inbox } from '../../src/changes/inbox.js'
import { InfluxDB } from '../../src/index.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { useScratch } from '../cli/support.js'
import { ORG } from '../support/gateway.js'
import { describeOnStores } from '../support/stores.js'
import {
  DAY,
  describeWithClock,
  eventually,
  HOUR,
  iso,
  MINUTE,
  startSite,
  summing,
  T0,
  useClock,
} from './support.js'

const { newStore } = useScratch()

/** The hours that were computed after the first `skipped` runs, once all runs have ended and no report is unread. */
async function hoursAfter(site, id, skipped) {
  if ((await site.gateway.db.changes.latePoints.peek()).length > 0) return undefined
  const runs = await site.runs(id)
  return runs.every(([, status]) => status === 'success')
    ? runs.slice(skipped).map(([time]) => time / HOUR)
    : undefined
}

describeWithClock('late data', (newUrl) => {
  test("from a device that uploads yesterday's readings has just those intervals computed again", async () => {
    const url = await newUrl()
    const site = await startSite(url)
    await site.write('raw', ['m v=1', 3.5 * HOUR], ['m v=1', 4.5 * HOUR])
    const id = await site.create(summing('every: 1h, lateData: 2d'))
    site.moveTo(26 * HOUR + MINUTE)
    await eventually(async () => (await hoursAfter(site, id, 0))?.length).toBe(26)

    const device = new InfluxDB({ url })
    const writer = device.getWriteApi(ORG, 'raw', 'ms')
    const readings = [
      [10, 3 * HOUR],
      [20, 4 * HOUR - 1],
      [30, 7.2 * HOUR],
      [40, 26 * HOUR + 1],
      [50, -HOUR],
    ]
    writer.writeRecords([
      ...readings.map(([v, time]) => `m v=${v} ${T0 + time}`),
      `other v=1 ${T0 + 9 * HOUR}`,
    ])
    await writer.close()
    await device.close()
    await eventually(() => hoursAfter(site, id, 26)).toEqual([4, 8])
    expect(await site.read('down')).toEqual([
      [3 * HOUR, 31],
      [4 * HOUR, 1],
      [7 * HOUR, 30],
    ])
  })

  test('that arrives while no scheduler runs is not lost, even if that lasts longer than the option', async () => {
    const url = await newUrl()
    const first = await startSite(url)
    const id = await first.create(summing('every: 1h, lateData: 2h'))
    first.moveTo(2 * HOUR)
    await eventually(() => hoursAfter(first, id, 0)).toEqual([1, 2])
    await first.gateway.close()
    const bystander = await startSite(`${url}?runTasks=false`)
    await bystander.write('raw', ['m v=5', MINUTE])
    bystander.moveTo(5 * HOUR)

    const second = await startSite(url)
    await eventually(() => second.read('down')).toEqual([[0, 5]])
  })
})

describe('late data', () => {
  useClock()

  async function siteAt(time, ...scripts) {
    const site = await startSite()
    await site.createBucket('daily')
    await site.createBucket('short', 5.5 * 3600)
    const ids = []
    for (const script of scripts) ids.push(await site.create(script))
    await catchUp(site, time)
    return { site, ids }
  }

  async function catchUp(site, time) {
    site.moveTo(time)
    const isCurrent = async () =>
      (await site.http('GET', '/api/v2/tasks?type=all')).body.tasks.every(
        (task) => task.nextRunAt > iso(time) && task.lagSeconds === 0,
      )
    await eventually(isCurrent).toBe(true)
  }

  test('counts only as far back as the option says, and not without it', async () => {
    const { site, ids } = await siteAt(
      6 * HOUR,
      summing('every: 1h, lateData: 3h'),
      summing('every: 1h', 'raw', 'daily'),
    )
    await site.write('raw', ['m v=1', 1.5 * HOUR], ['m v=2', 2.5 * HOUR])
    await eventually(() => hoursAfter(site, ids[0], 6)).toEqual([3])
    expect(await hoursAfter(site, ids[1], 6)).toEqual([])
  })

  test('reaches every run whose range holds it', async () => {
    const script = summing('every: 1h, lateData: 1d').replace('-task.every', '-3h, stop: -1h')
    const { site, ids } = await siteAt(8 * HOUR, script)
    await site.write('raw', ['m v=1', 2.5 * HOUR])
    await eventually(() => hoursAfter(site, ids[0], 8)).toEqual([4, 5])
  })

  test('leaves an interval alone of which points have expired', async () => {
    const { site, ids } = await siteAt(6 * HOUR, summing('every: 1h, lateData: 1d', 'short'))
    await site.write('short', ['m v=1', 0.9 * HOUR], ['m v=2', 1.5 * HOUR])
    await eventually(() => hoursAfter(site, ids[0], 6)).toEqual([2])
  })

  test('passes down a chain of tasks', async () => {
    const { site } = await siteAt(
      DAY + HOUR,
      summing('every: 1h, lateData: 2d'),
      summing('every: 1d, offset: 5m, lateData: 2d', 'down', 'daily'),
    )
    await site.write('raw', ['m v=7', 5.5 * HOUR])
    await eventually(() => site.read('daily')).toEqual([[0, 7]])
  })

  test('comes to rest among tasks that feed themselves or one another', async () => {
    const options = 'every: 1h, lateData: 1d'
    const { site, ids } = await siteAt(
      2 * HOUR,
      summing(options),
      summing(options, 'down', 'raw'),
      summing(options, 'daily', 'daily'),
    )
    await site.write('raw', ['m v=1', 0])
    await site.write('daily', ['m v=1', 0])
    const all = () => Promise.all(ids.map((id) => hoursAfter(site, id, 2)))
    await eventually(all).toEqual([[1], [1], [1]])
    await site.write('raw', ['m v=1', HOUR])
    await eventually(all).toEqual([[1, 2], [1, 2], [1]])
  })

  test.each([
    ['a measurement', 'LATE 1d', 'sum(v) INTO down..m FROM m'],
    ['a match of a pattern', 'LATE 1d', 'sum(v) INTO down..m FROM /^m/'],
    ['what a wildcard stands for', 'LATE 1d', 'sum(*) INTO down..m FROM m'],
    ['a source of a subquery', 'LATE 1d', 'sum(v) INTO down..m FROM (SELECT v FROM m)'],
    ['a window that is out of step with the runs', 'EVERY 90m LATE 1d', 'sum(v) INTO down..m FROM m'],
  ])('counts for a continuous query if it is the first of %s', async (_, resample, select) => {
    const site = await startSite()
    await site.write('raw', ['other w=1', 0])
    await site.client.influxql(
      `CREATE CONTINUOUS QUERY q ON raw RESAMPLE ${resample} BEGIN SELECT ${select} GROUP BY time(1h) END`,
    )
    await catchUp(site, 4.5 * HOUR)
    await site.write('raw', ['m v=5', 1.2 * HOUR], ['m v=7', 2.9 * HOUR])
    await eventually(() => site.read('down')).toEqual([
      [HOUR, 5],
      [2 * HOUR, 7],
    ])
  })

  test('still counts after a requested run that read another range', async () => {
    const bounds = 'date.truncate(t: -1h, unit: 1h), stop: date.truncate(t: now(), unit: 1h)'
    const script = summing('every: 1h, lateData: 1d').replace('-task.every', bounds)
    const { site, ids } = await siteAt(2.5 * HOUR, `import "date"\n${script}`)
    await site.tasks.postTasksIDRuns({ taskID: ids[0], body: {} })
    await eventually(() => hoursAfter(site, ids[0], 2)).toEqual([2.5])
    await site.write('raw', ['m v=5', 0.9 * HOUR])
    await eventually(() => site.read('down')).toEqual([[0, 5]])
  })

  test('is left for the next scheduler by one that is replaced while it takes the report', async () => {
    const url = newStore()
    const site = await startSite(url)
    const id = await site.create(summing('every: 1h, lateData: 1d'))
    site.moveTo(HOUR)
    await eventually(async () => (await site.tasks.getTasksID({ taskID: id })).lastRunStatus).toBe('success')
    const { owners, states } = tasksOf(site.gateway.db)
    const save = vi.spyOn(states, 'save').mockImplementationOnce(async () => {
      await owners.take('scheduler', 'another gateway', (await owners.read(0)).get('scheduler'))
    })
    await site.write('raw', ['m v=3', MINUTE])
    await eventually(() => save.mock.calls.length).toBeGreaterThan(0)
    await site.gateway.close()
    const { db } = (await startSite(`${url}?runTasks=false`)).gateway
    expect(await db.changes.latePoints.peek()).toHaveLength(1)
  })

  test('costs writers nothing unless a task asks for it', async () => {
    const {
      site,
      ids: [taskID],
    } = await siteAt(HOUR, summing('every: 1h, offset: 0s'))
    const lateness = async () => (await site.gateway.db.buckets.byName('raw')).lateness
    expect(await lateness()).toBeUndefined()
    await site.tasks.patchTasksID({ taskID, body: { flux: summing('every: 1h, lateData: 1d') } })
    await eventually(lateness).toEqual({ step: HOUR, delay: 0 })
    await site.tasks.deleteTasksID({ taskID })
    await eventually(lateness).toBeUndefined()
  })
})

describeOnStores('an inbox', (newSite) => {
  test('hands over each message once, from senders that go on while it is drained', async () => {
    const { store, prefix } = newSite()
    const inbox = () => new Inbox<number>(store, [...prefix, 'inbox'])
    const [reader, received] = [inbox(), []]
    const drain = (keep = async () => {}) => reader.drain((messages) => void received.push(...messages), keep)
    let isSending = true
    const sending = Promise.all(
      [0, 1000].map(async (first) => {
        const sender = inbox()
        for (let count = 0; count < 600; count += 2)
          await Promise.all([sender.send(first + count), sender.send(first + count + 1)])
      }),
    ).finally(() => {
      isSending = false
    })
    for (let round = 0; isSending; round++) {
      await drain(round % 3 === 0 ? () => Promise.reject(new Error('not saved')) : undefined).catch(() => {})
      await new Promise((resolve) => setTimeout(resolve, 5))
    }
    await sending
    await drain()
    expect(received.sort((a, b) => a - b)).toEqual(
      [0, 1000].flatMap((first) => Array.from({ length: 600 }, (_, at) => first + at)),
    )
    expect(await reader.peek()).toEqual([])
  })
})
