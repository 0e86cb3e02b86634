import { describe, expect, test } from 'vitest'
import { Tokens } from '../../src/influxql/syntax/tokens.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { millisecondsOf, nanosecondsOf } from '../../src/model/time.js'
import { parseDefinition, printDefinition } from '../../src/tasks/continuous/definition.js'
import { rangeAt } from '../../src/tasks/continuous/perform.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { scheduleOf } from '../../src/tasks/schedule.js'
import { DAY, describeWithClock, eventually, HOUR, MINUTE, startSite, useClock } from './support.js'

const definitionOf = (text) => parseDefinition(new Tokens(text, new Map(), DEFAULT_LIMITS))
const create = (site, rest) => site.client.influxql(`CREATE CONTINUOUS QUERY ${rest}`)

describeWithClock('a continuous query', (newUrl) => {
  test('downsamples every measurement, leaves no hole, and takes late points if asked', async () => {
    const site = await startSite(await newUrl())
    await site.write('raw', ['m,site=a v=1', MINUTE], ['m,site=a v=3', 2 * MINUTE], ['n v=5', HOUR])
    await create(
      site,
      'hourly ON raw RESAMPLE LATE 1d BEGIN SELECT mean(v) INTO down..:MEASUREMENT FROM /./ WHERE time > now() - 1s GROUP BY time(1h), * END',
    )
    site.moveTo(3 * HOUR)
    await eventually(() => site.read('down', 'n')).toEqual([[HOUR, 5]])
    expect(await site.client.influxql('SELECT mean, site FROM m', { database: 'down' })).toMatchObject([
      { mean: 2, site: 'a' },
    ])
    await site.write('raw', ['m,site=a v=8', 3 * MINUTE])
    await eventually(() => site.read('down')).toEqual([[0, 4]])
  })
})

describe('a continuous query', () => {
  useClock()

  test('computes the open window too with RESAMPLE EVERY, and earlier ones at once with FOR', async () => {
    const site = await startSite()
    await site.write('raw', ['m v=1', -MINUTE], ['m v=2', MINUTE])
    site.moveTo(5 * MINUTE)
    await create(
      site,
      'q ON raw RESAMPLE EVERY 30m FOR 2h BEGIN SELECT sum(v) INTO down..m FROM m GROUP BY time(1h) END',
    )
    await eventually(() => site.read('down')).toEqual([[-HOUR, 1]])
    await site.write('raw', ['m v=10', -2 * MINUTE])
    site.moveTo(30 * MINUTE)
    await eventually(() => site.read('down')).toEqual([
      [-HOUR, 11],
      [0, 2],
    ])
  })

  test.for([
    ['', 'time(1h)', '2024-03-15T08:00', '2024-03-15T09:00', '2024-03-15T08:00', '2024-03-15T09:00'],
    ['', 'time(1h, 15m)', '2024-03-15T08:00', '2024-03-15T08:15', '2024-03-15T07:15', '2024-03-15T08:15'],
    ['', 'time(1w)', '2024-03-15T08:00', '2024-03-21T00:00', '2024-03-14T00:00', '2024-03-21T00:00'],
    ['', 'time(200ms)', '2024-03-15T08:00', '2024-03-15T08:00:01', '2024-03-15T08:00', '2024-03-15T08:00:01'],
    [
      'RESAMPLE EVERY 1h',
      'time(30m)',
      '2024-03-15T08:00',
      '2024-03-15T09:00',
      '2024-03-15T08:00',
      '2024-03-15T09:00',
    ],
    [
      'RESAMPLE EVERY 30m',
      'time(1h)',
      '2024-03-15T08:00',
      '2024-03-15T08:30',
      '2024-03-15T08:00',
      '2024-03-15T09:00',
    ],
    [
      'RESAMPLE EVERY 30m',
      'time(1h)',
      '2024-03-15T08:30',
      '2024-03-15T09:00',
      '2024-03-15T08:00',
      '2024-03-15T09:00',
    ],
    [
      'RESAMPLE EVERY 45m',
      'time(30m)',
      '2024-03-15T08:15',
      '2024-03-15T09:00',
      '2024-03-15T08:00',
      '2024-03-15T09:00',
    ],
    [
      'RESAMPLE FOR 90m',
      'time(30m)',
      '2024-03-15T08:00',
      '2024-03-15T08:30',
      '2024-03-15T07:00',
      '2024-03-15T08:30',
    ],
    [
      '',
      "time(1d) tz('Asia/Kolkata')",
      '2024-03-15T08:00',
      '2024-03-15T18:30',
      '2024-03-14T18:30',
      '2024-03-15T18:30',
    ],
    [
      '',
      "time(1d) tz('Europe/Berlin')",
      '2024-03-31T08:00',
      '2024-03-31T22:00',
      '2024-03-30T23:00',
      '2024-03-31T22:00',
    ],
    [
      '',
      "time(1d) tz('Europe/Berlin')",
      '2024-10-27T08:00',
      '2024-10-27T23:00',
      '2024-10-26T22:00',
      '2024-10-27T23:00',
    ],
    [
      '',
      "time(1h) tz('Europe/Berlin')",
      '2024-10-27T01:00',
      '2024-10-27T02:00',
      '2024-10-27T01:00',
      '2024-10-27T02:00',
    ],
  ])('with "%s" and %s, after %s, runs at %s over %s to %s', async ([resample, grouping, ...times]) => {
    const site = await startSite()
    const text = `q ON raw ${resample} BEGIN SELECT sum(v) INTO n FROM m GROUP BY ${grouping} END`
    await create(site, text)
    const [{ script }] = await tasksOf(site.gateway.db).list()
    const [from, ...expected] = times.map((time) => Date.parse(`${time}Z`))
    const next = scheduleOf(script.timing).after(from)
    const { start, stop } = rangeAt(definitionOf(text), nanosecondsOf(next))
    expect([next, millisecondsOf(start), millisecondsOf(stop)]).toEqual(expected)
  })

  test.for(
    ['2024-03-29', '2024-10-25'].flatMap((day) =>
      ['45m', '2h', '6h, 2h', '1d, 150m', '7h'].map((every) => [day, every]),
    ),
  )('covers all time across the change of the clocks after %s, by time(%s)', async ([day, every]) => {
    const site = await startSite()
    const text = `q ON raw BEGIN SELECT sum(v) INTO n FROM m GROUP BY time(${every}) tz('Europe/Berlin') END`
    await create(site, text)
    const schedule = scheduleOf((await tasksOf(site.gateway.db).list())[0].script.timing)
    for (
      let time = schedule.after(Date.parse(day));
      time < Date.parse(day) + 4 * DAY;
      time = schedule.after(time)
    ) {
      const { start, stop } = rangeAt(definitionOf(text), nanosecondsOf(time))
      expect([millisecondsOf(start), millisecondsOf(stop)]).toEqual([schedule.before(time), time])
    }
  })

  test.for([
    `SELECT mean("a b") * -1 - (2 - max("select")) AS "x\\"y" INTO "d b"."r.p"."1m" FROM /a\\/b/, (SELECT v FROM m) GROUP BY time(1m), /t/`,
    `SELECT sum(v::float) / 0.00001 INTO n FROM m WHERE (a = 'it\\'s' OR b =~ /x/) AND c != '' GROUP BY time(90s, -5s), * fill(-1.5) ORDER BY time DESC LIMIT 3 SLIMIT 2`,
  ])('is stored as text that means the same: %s', (select) => {
    const definition = definitionOf(`"my query" ON "a;b" RESAMPLE FOR 1h BEGIN ${select} END`)
    const plain = (value) =>
      JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}n` : part))
    expect(plain(definitionOf(printDefinition(definition).replace('CREATE CONTINUOUS QUERY', '')))).toBe(
      plain(definition),
    )
  })

  test('is shown as InfluxDB 1.6.7 shows it', async () => {
    const site = await startSite()
    await create(site, `a ON raw BEGIN select mean("v") into "n" from "m" group by time(60m) END`)
    await create(
      site,
      `"b c" ON raw RESAMPLE EVERY 30m FOR 120m BEGIN SELECT mean(*) INTO down..:MEASUREMENT FROM /.*/ GROUP BY time(1h, 15m), * fill(none) tz('Europe/Berlin') END`,
    )
    const { body } = await site.http('GET', '/query?q=SHOW+CONTINUOUS+QUERIES')
    const columns = ['name', 'query']
    expect(body.results[0].series.slice(0, 2)).toEqual([
      {
        name: 'raw',
        columns,
        values: [
          [
            'a',
            'CREATE CONTINUOUS QUERY a ON raw BEGIN SELECT mean(v) INTO raw.autogen.n FROM raw.autogen.m GROUP BY time(1h) END',
          ],
          [
            'b c',
            `CREATE CONTINUOUS QUERY "b c" ON raw RESAMPLE EVERY 30m FOR 2h BEGIN SELECT mean(*) INTO down.autogen.:MEASUREMENT FROM raw.autogen./.*/ GROUP BY time(1h, 15m), * fill(none) TZ('Europe/Berlin') END`,
          ],
        ],
      },
      { name: 'down', columns },
    ])
  })

  test('goes with its database, and is no task that the API could change', async () => {
    const site = await startSite()
    for (const database of ['raw', 'down'])
      await create(site, `q ON ${database} BEGIN SELECT sum(v) INTO n FROM m GROUP BY time(1h) END`)
    expect((await site.tasks.getTasks()).tasks).toEqual([])
    const [{ id, kind }] = (await site.http('GET', '/api/v2/tasks?type=all')).body.tasks
    expect(kind).toBe('continuous query')
    await expect(site.tasks.deleteTasksID({ taskID: id })).rejects.toThrow('change it through InfluxQL')
    await site.client.influxql('DROP DATABASE raw; CREATE DATABASE raw')
    expect(await site.client.influxql('SHOW CONTINUOUS QUERIES')).toMatchObject([
      { name: 'q', query: expect.stringContaining('ON down') },
    ])
  })

  test('needs the rights to tasks and to its target', async () => {
    const site = await startSite()
    const text = 'q ON raw BEGIN SELECT sum(v) INTO down..m FROM m GROUP BY time(1h) END'
    const collector = await site.withToken('read buckets', 'write buckets')
    await expect(create(collector, text)).rejects.toThrow('tasks is unauthorized')
    await expect(create(await site.withToken('read buckets', 'write tasks'), text)).rejects.toThrow(
      'insufficient permissions for write',
    )
    await create(site, text)
    expect(await collector.client.influxql('SHOW CONTINUOUS QUERIES')).toEqual([])
    await expect(collector.client.influxql('DROP CONTINUOUS QUERY q ON raw')).rejects.toThrow('unauthorized')
  })

  test('of a 1.x user needs its privileges, and stops with them', async () => {
    const site = await startSite()
    await site.write('raw', ['m v=1', MINUTE], ['m v=2', HOUR])
    await site.client.influxql("CREATE USER ada WITH PASSWORD 'long enough'; GRANT ALL ON raw TO ada")
    const asAda = async (q, readOnly = false) => {
      const response = await fetch(`${site.gateway.url}/query?readOnly=${readOnly}`, {
        method: 'POST',
        headers: { authorization: `Basic ${btoa('ada:long enough')}` },
        body: new URLSearchParams({ q }),
      })
      return [response.status, await response.text()]
    }
    const text = (into) =>
      `CREATE CONTINUOUS QUERY q ON raw BEGIN SELECT sum(v) INTO ${into} FROM m GROUP BY time(1h) END`
    expect(await asAda(text('down..n'))).toEqual([200, expect.stringContaining('database not found')])
    expect(await asAda('DROP DATABASE raw')).toEqual([
      403,
      expect.stringContaining('requires admin privilege'),
    ])
    expect(await asAda(`${text('n')}; SHOW CONTINUOUS QUERIES`)).toEqual([
      200,
      expect.stringContaining('raw.autogen.n'),
    ])
    expect(await asAda('DROP CONTINUOUS QUERY q ON raw', true)).toEqual([
      200,
      expect.stringContaining('this query may only read buckets'),
    ])
    site.moveTo(HOUR)
    await eventually(() => site.read('raw', 'n')).toEqual([[0, 1]])
    await site.client.influxql('DROP USER ada')
    site.moveTo(2 * HOUR)
    await eventually(
      async () => (await site.http('GET', '/api/v2/tasks?type=all')).body.tasks[0].lastRunError,
    ).toContain('revoked')
  })

  test('without an aggregate, which InfluxDB would keep and never run, is refused', async () => {
    await expect(create(await startSite(), 'q ON raw BEGIN SELECT v INTO n FROM m END')).rejects.toThrow(
      'needs an aggregate',
    )
  })
})
