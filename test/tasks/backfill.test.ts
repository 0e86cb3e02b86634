import { describe, expect, test } from 'vitest'
import {
  DAY,
  describeWithClock,
  eventually,
  HOUR,
  iso,
  MINUTE,
  startSite,
  summing,
  useClock,
} from './support.js'

const HOURS = Array.from({ length: 48 }, (_, at) => at - 48)
const POINTS = HOURS.map((hour): [string, number] => [`m v=${hour}`, hour * HOUR + MINUTE])

describeWithClock('a backfill', (newUrl) => {
  test('computes each past interval once, and goes on in another gateway', async () => {
    const url = await newUrl()
    const first = await startSite(url)
    await first.write('raw', ...POINTS)
    // The run that meets this point fails, which stops the first gateway halfway.
    await first.write('raw', ['m text="x"', -DAY])
    const id = await first.create(summing('every: 1h'), { status: 'inactive' })
    const path = `/api/v2/tasks/${id}/backfill`
    expect(await first.http('POST', path, { start: iso(-2 * DAY) })).toMatchObject({
      status: 201,
      body: { stop: iso(0), parallel: 4 },
    })
    await eventually(async () => (await first.http('GET', path)).body).toMatchObject({
      status: 'failing',
      progress: expect.closeTo(25 / 48),
      error: expect.stringContaining('string'),
    })
    await first.gateway.close()

    const second = await startSite(url)
    await second.tasks.patchTasksID({
      taskID: id,
      body: { flux: summing('every: 1h').replace('"m"', '"m" and r._field == "v"') },
    })
    second.moveTo(MINUTE)
    await eventually(async () => (await second.http('GET', path)).body).toMatchObject({
      status: 'done',
      runsDone: 48,
      progress: 1,
    })
    expect(await second.read('down')).toEqual(HOURS.map((hour) => [hour * HOUR, hour]))
    expect((await second.runs(id)).filter(([, status]) => status === 'success')).toHaveLength(48)
  })
})

describe('a backfill', () => {
  useClock()

  test('is joined by the same request, keeps another out, and can be canceled', async () => {
    const site = await startSite()
    await site.write('raw', ...POINTS)
    const id = await site.create(summing('every: 1h', 'raw', 'missing'))
    const path = `/api/v2/tasks/${id}/backfill`
    const statusOf = async (method, body?) => (await site.http(method, path, body)).status
    expect(await statusOf('GET')).toBe(404)
    expect(await statusOf('POST', { start: iso(-DAY) })).toBe(201)
    site.moveTo(MINUTE)
    expect(await site.http('POST', path, { start: iso(-DAY), parallel: 2 })).toMatchObject({
      status: 201,
      body: { stop: iso(0), parallel: 2 },
    })
    expect((await site.http('POST', path, { start: iso(-2 * DAY) })).body.message).toContain('is under way')
    expect(await statusOf('DELETE')).toBe(204)
    await eventually(async () => (await site.runs(id)).filter(([, status]) => status !== 'failed')).toEqual(
      [],
    )
    expect(await statusOf('GET')).toBe(404)
  })

  test('leaves the results of intervals alone whose points have expired', async () => {
    const site = await startSite()
    await site.createBucket('short', 2.5 * 3600)
    await site.write('short', ['m v=1', -2.1 * HOUR], ['m v=2', -MINUTE])
    await site.write('down', ['m v=60', -3 * HOUR])
    const id = await site.create(summing('every: 1h', 'short'))
    const path = `/api/v2/tasks/${id}/backfill`
    await site.http('POST', path, { start: iso(-4 * HOUR) })
    await eventually(async () => (await site.http('GET', path)).body).toMatchObject({
      status: 'done',
      runsDone: 4,
      runsFailed: 2,
      error: 'the interval is older than the retention of "short"',
    })
    expect(await site.read('down')).toEqual([
      [-3 * HOUR, 60],
      [-HOUR, 2],
    ])
  })

  test.for([
    [{}, 'needs a start'],
    [{ start: 'yesterday' }, 'start must be an RFC 3339 time'],
    [{ start: iso(-MINUTE), stop: iso(-DAY) }, 'no scheduled time'],
    [{ start: iso(0), stop: iso(DAY) }, 'no scheduled time'],
    [{ start: iso(-DAY), parallel: 17 }, 'parallel must be between 1 and 16'],
  ])('of %j is refused', async ([body, message]) => {
    const site = await startSite()
    const id = await site.create(summing('every: 1h'))
    expect(await site.http('POST', `/api/v2/tasks/${id}/backfill`, body)).toMatchObject({
      status: 400,
      body: { message: expect.stringContaining(message) },
    })
  })
})
