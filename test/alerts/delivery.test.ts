// From points to a receiver, with the scheduler running the checks and rules.
import { describe, expect, test } from 'vitest'
import { describeWithClock, eventually, MINUTE, SECOND, startSite, useClock } from '../tasks/support.js'
import { alertsOn, QUERY, startAlerting } from './support.js'

const CHANGES = { statusRules: [{ previousLevel: 'ANY', currentLevel: 'ANY' }] }
const byMinute = (sent) => sent.toSorted(([a], [b]) => a - b)

describeWithClock('alerts', (newUrl) => {
  test('send every status once, also across downtime, when check and rule are due together', async () => {
    const first = await startAlerting(await newUrl())
    await first.fill([10, 95, 95, 20, 99])
    const endpoint = await first.endpoint({
      authMethod: 'bearer',
      token: 'hush',
      headers: { 'X-Hall': 'north' },
    })
    const [rule, check] = [await first.rule(endpoint), await first.check()]
    await first.runTo(1, check, rule)
    await first.runTo(2, check, rule)
    expect(first.sent()).toEqual([[1, 'ok']])
    expect(first.receiver.received[0].headers).toMatchObject({
      Authorization: 'Bearer hush',
      'X-Hall': 'north',
    })
    await first.site.gateway.close()

    first.site.moveTo(6 * MINUTE)
    const second = alertsOn(await startSite(first.url), first.receiver)
    await second.runTo(6, check, rule)
    expect(second.sent()).toEqual(['ok', 'crit', 'crit', 'ok', 'crit'].map((level, at) => [at + 1, level]))
    expect((await second.stored('logs')).map((row) => row._sent)).toEqual(Array(5).fill('true'))
  })

  test('find a change of level however long ago the status before it was', async () => {
    const { fill, check, rule, endpoint, runTo, sent } = await startAlerting(await newUrl())
    await fill([95, 10, 10, ...Array(5), 95, 95])
    const managed = [await check(), await rule(await endpoint(), CHANGES)]
    await runTo(11, ...managed)
    expect(byMinute(sent())).toEqual([
      [2, 'ok'],
      [9, 'crit'],
    ])
  })
})

describe('a rule', () => {
  useClock()

  test('waits for a check that has never run, and so needs no second run for an interval', async () => {
    const { site, fill, check, rule, endpoint, runTo, sent } = await startAlerting()
    await fill([1, 1, 1, 1])
    const watching = await rule(await endpoint(), { every: '2m' })
    await runTo(4, await check({ every: '20s' }), watching)
    await eventually(() => site.runs(watching.taskID)).toEqual([
      [2 * MINUTE, 'success'],
      [4 * MINUTE, 'success'],
    ])
    expect(sent()).toHaveLength(4)
  })

  test('sends a status that comes after its interval was looked at, and no other again', async () => {
    const { site, fill, check, rule, endpoint, runTo, sent } = await startAlerting()
    await fill([10, 10, 10, 10])
    const prompt = await check({ thresholds: [{ type: 'greater', level: 'WARN', value: 0 }] })
    await check({ name: 'slow', every: '2m', offset: '90s' })
    const watching = await rule(await endpoint())
    await runTo(3, prompt, watching)
    expect(byMinute(sent())).toEqual([
      [1, 'warn'],
      [2, 'warn'],
    ])
    site.moveTo(3.5 * MINUTE)
    await eventually(() => sent().slice(2)).toEqual([[2, 'ok']])
    await runTo(4, prompt, watching)
    expect(sent().slice(3)).toEqual([[3, 'warn']])
  })

  test('is not held up by a broken check, and sends its statuses once that is mended', async () => {
    const { site, check, rule, endpoint, runTo, sent } = await startAlerting()
    const broken = await check({ query: { text: QUERY.replace('raw', 'later') } })
    const watching = await rule(await endpoint(), CHANGES)
    await runTo(4, watching)
    await eventually(async () => (await site.http('GET', broken.links.self)).body.lastRunError).toContain(
      'later',
    )
    await site.createBucket('later')
    await site.write(
      'later',
      ['tank level=1', 1],
      ['tank level=99', MINUTE + 1],
      ['tank level=1', 2 * MINUTE + 1],
    )
    await runTo(5, broken, watching)
    await eventually(() => byMinute(sent())).toEqual([
      [2, 'crit'],
      [3, 'ok'],
    ])
  })

  test('tries a busy endpoint again with the same key, and takes a refusal as final', async () => {
    const { site, receiver, fill, check, rule, endpoint, runTo, sent, stored } = await startAlerting()
    await fill([95, 10])
    const managed = [await check(), await rule(await endpoint())]
    await runTo(1, ...managed)
    receiver.status = 503
    site.moveTo(2 * MINUTE)
    await eventually(async () => (await site.http('GET', managed[1].links.self)).body.lastRunError).toContain(
      'status 503',
    )
    receiver.status = 200
    site.moveTo(2 * MINUTE + 5 * SECOND)
    await eventually(() => sent()).toHaveLength(2)
    receiver.status = 400
    await runTo(3, ...managed)
    expect(sent()).toEqual([
      [1, 'crit'],
      [1, 'crit'],
      [2, 'ok'],
    ])
    const keys = receiver.received.map(({ headers }) => headers['Idempotency-Key'])
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2])
    expect((await stored('logs')).map((row) => `${row._status} ${row._sent}`).sort()).toEqual([
      '200 true',
      '400 false',
      '503 false',
    ])
  })

  test('follows its endpoint, and sends nothing while that is inactive', async () => {
    const { receiver, endpoints, fill, check, rule, endpoint, putEndpoint, runTo, stored } =
      await startAlerting()
    await fill([1, 2, 3])
    const hook = await endpoint({ url: `${receiver.url}/old` })
    const managed = [await check(), await rule(hook)]
    await runTo(2, ...managed)
    await endpoints.patchNotificationEndpointsID({ endpointID: hook.id, body: { status: 'inactive' } })
    await runTo(3, ...managed)
    await putEndpoint(hook, { name: 'renamed', url: `${receiver.url}/new` })
    await runTo(4, ...managed)
    expect(receiver.received.map(({ url, body }) => [url, JSON.parse(body).level])).toEqual([
      ['/old', 1],
      ['/new', 3],
    ])
    expect(
      (await stored('logs'))
        .map((row) => `${row.level} ${row._notification_endpoint_name} ${row._sent}`)
        .sort(),
    ).toEqual(['1 hook true', '2 hook false', '3 renamed true'])
  })

  test('obeys the operator of each tag rule', async () => {
    const { receiver, fill, check, rule, endpoint, runTo } = await startAlerting()
    for (const tags of ['hall=n/1', 'hall=s', 'id=none']) await fill([1], tags)
    const hook = await endpoint()
    const managed = [await check()]
    for (const [operator, value] of Object.entries({
      equal: 's',
      notequal: 's',
      equalregex: '^n/\\d',
      notequalregex: '^n/',
    }))
      managed.push(await rule(hook, { name: operator, tagRules: [{ key: 'hall', operator, value }] }))
    await runTo(2, ...managed)
    const rows = receiver.received.map(({ body }) => JSON.parse(body))
    expect(rows.map((row) => `${row._notification_rule_name} ${row.hall ?? row.id}`).sort()).toEqual([
      'equal s',
      'equalregex n/1',
      'notequal n/1',
      'notequal none',
      'notequalregex none',
      'notequalregex s',
    ])
  })

  test('goes on finding changes when its check turns to another field', async () => {
    const { site, checks, fill, check, rule, endpoint, runTo, sent } = await startAlerting()
    await fill([10])
    await site.write('raw', ['tank,id=a heat=99i', MINUTE + 1], ['tank,id=a heat=1i', 2 * MINUTE + 1])
    const [level, watching] = [await check(), await rule(await endpoint(), { every: '5m', ...CHANGES })]
    await runTo(1, level)
    await checks.putChecksID({
      checkID: level.id,
      body: { ...level, query: { text: QUERY.replace('level', 'heat') } },
    })
    await runTo(5, level, watching)
    expect(byMinute(sent())).toEqual([
      [2, 'crit'],
      [3, 'ok'],
    ])
  })
})
