import { describe, expect, test } from 'vitest'
import { EDITING_ROUTES } from '../../src/api/editing/routes.js'
import { LIBRARY } from '../../src/flux/packages.js'
import { valuesFrom } from '../../src/model/columns.js'
import { pipeStatements } from '../../src/pipes/statements.js'
import { adopt } from '../../src/tree/adoption.js'
import { memoryDatabase } from '../support/database.js'
import { describeOnStores } from '../support/stores.js'
import { permission, testApi } from './support.js'

function editingApi(db = memoryDatabase()) {
  const api = testApi(
    {
      features: [{ paths: /^/, routes: async () => EDITING_ROUTES }],
      moreStatements: async (_, caller) => [pipeStatements(db, caller)],
    },
    db,
  )
  const ask = (verb) => ({
    flux: async (query, token?, extern?) =>
      (await api.send(`POST /api/v2/${verb}/flux?org=acme`, { json: { query, extern }, token })).json,
    influxql: async (q, token?, db = 'b') =>
      (await api.send(`POST /api/v2/${verb}/influxql?${new URLSearchParams({ db, q })}`, { token })).json,
  })
  return { ...api, analyze: ask('analyze'), inspect: ask('inspect') }
}

const FROM = 'from(bucket: "b") |> range(start: 0)'

describe('analyzing Flux', () => {
  const { analyze } = editingApi()

  test('gives each fault of names and types with its span', async () => {
    expect((await analyze.flux('import "sql"\nx = "😀" + 1\ny = nope\nsql.from')).errors).toEqual([
      { message: expect.stringContaining('string'), line: 2, column: 12, endLine: 2, endColumn: 13 },
      {
        message: expect.stringContaining('undefined identifier nope'),
        line: 3,
        column: 5,
        endLine: 3,
        endColumn: 9,
      },
      { message: expect.stringContaining('not supported'), line: 4, column: 1, endLine: 4, endColumn: 9 },
    ])
    expect((await analyze.flux("from(bucket: 'b')")).errors).toMatchObject([{ line: 1, column: 14 }])
  })

  test("knows the extern's names", async () => {
    const assignment = { id: { name: 'v' }, init: { type: 'StringLiteral', value: 'b' } }
    const extern = { body: [{ type: 'OptionStatement', assignment }] }
    expect(await analyze.flux('from(bucket: v)', undefined, extern)).toEqual({ errors: [], effects: [] })
  })

  test.each([
    [`${FROM} |> to(bucket: "c")`, 'writes to()'],
    [`store = to\n${FROM} |> store(bucket: "c")`, 'writes to()'],
    [`import e "experimental"\n${FROM} |> e["to"](bucket: "c")`, 'writes experimental.to()'],
    ['import "influxdata/influxdb/monitor"\nf = monitor.check', 'writes monitor.check()'],
    ['import "http"\nf = (p) => p.post(url: "")\nx = {p: http}', 'sends http.post()'],
    ['import "csv"\nurl = ""\nx = csv.from(csv: "")\ncsv.from(url)', 'sends csv.from()'],
    ['import "csv"\nread = csv.from', 'sends csv.from()'],
    ['import "influxdata/influxdb/sample"\nsample.data(set: "noaa")', 'sends sample.data()'],
    [`import "slack"\nx = "\${slack.message(channel: "", text: "", color: "")}"`, 'sends slack.message()'],
  ])('sees that %j %s', async (query, effect) => {
    const { effects } = await analyze.flux(query)
    expect(effects.map(({ kind, subject }) => `${kind} ${subject}`)).toContain(effect)
  })

  test('is not misled by strings, comments or names of its own', async () => {
    const query = `import "http"\nimport "csv"\nx = csv.from(csv: "")\n// to(bucket: "c")\nto = (x) => x\n${FROM} |> set(key: to(x: "k"), value: "http.post()")`
    expect(await analyze.flux(query)).toEqual({ errors: [], effects: [] })
  })
})

describe('analyzing InfluxQL', () => {
  const { analyze, write, influxql } = editingApi()

  test('gives the place of a fault', async () => {
    expect((await analyze.influxql('SHOW DATABASES;\nSELECT v FORM m')).errors).toEqual([
      { message: 'found FORM, expected FROM', line: 2, column: 10 },
    ])
  })

  test.each([
    ['SELECT * FROM "DROP"; -- DELETE\n SHOW SERIES; show pipes; EXPLAIN ANALYZE SELECT v INTO n FROM m', []],
    ['SELECT * INTO n FROM m', ['writes SELECT INTO']],
    ["/* SHOW */ CREATE USER u WITH PASSWORD 'p'; KILL QUERY 1", ['changes CREATE', 'changes KILL']],
    [
      "SHOW SERIES; DELETE FROM m WHERE k = 'a'",
      [`destroys the points of "b" that match DELETE FROM m WHERE k = 'a'`],
    ],
    ['DROP MEASUREMENT m', ['destroys the measurement "m" of "b", with all its points']],
    ['DROP DATABASE b', ['destroys the database "b", with all its points']],
    ['DROP RETENTION POLICY p ON b', ['destroys the retention policy "p" of "b", with all its points']],
    [
      'ALTER RETENTION POLICY p ON b DURATION 1h',
      ['destroys the points of "b"."p" that are older than its new duration'],
    ],
    ['ALTER RETENTION POLICY p ON b DURATION INF', ['changes ALTER']],
    ['drop pipe p; DROP USER u', ['destroys the pipe p', 'destroys the user u']],
  ])('tells what %j does, and does not do it', async (query, expected) => {
    await write('b', 'm,k=a v=1 1')
    const { errors, effects } = await analyze.influxql(query)
    expect([errors, effects.map(({ kind, subject }) => `${kind} ${subject}`)]).toEqual([[], expected])
    expect((await influxql('b', 'SELECT * FROM /./')).json.results[0].series).toHaveLength(1)
  })
})

test('the packages list what a query can use, with the parameters of functions', async () => {
  const { packages } = (await editingApi().send('GET /api/v2/flux/packages')).json
  const member = (path, name) =>
    packages.find((each) => each.path === path)?.members.find((each) => each.name === name)
  expect(member('universe', 'limit')).toEqual({
    name: 'limit',
    needsImport: false,
    parameters: [
      { name: 'tables', role: 'pipe', type: 'stream[A]' },
      { name: 'n', role: 'required', type: 'int' },
      { name: 'offset', role: 'optional', type: 'int' },
    ],
  })
  expect(member('math', 'pi')).toEqual({ name: 'pi', needsImport: true })
  expect(member('slack', 'message').parameters).toContainEqual({
    name: 'color',
    role: 'required',
    type: 'string',
  })
  expect([LIBRARY.has('sql'), member('sql', 'from')]).toEqual([true, undefined])
})

describeOnStores('inspecting', (newSite) => {
  async function filled() {
    const site = newSite()
    const api = editingApi(site.db)
    await api.write('b', 'm,k=a v=1,w=2 1\nm,k=b.c v=3 2\nm,j=x v=4 3')
    return { ...api, ...site, top: ['root', ...site.prefix].join('.') }
  }

  test('gives a reader the paths of the series that were read, and the statements', async () => {
    const { inspect, token, db, top, store } = await filled()
    const reader = await token([permission('read', 'buckets', (await db.buckets.byName('b')).id)])
    const flux = await inspect.flux(
      `${FROM} |> filter(fn: (r) => r.k =~ /^b/ and r._field == "v") |> group() |> max()`,
      reader.token,
    )
    const influxql = await inspect.influxql("SELECT mean(v) FROM m WHERE k = 'b.c'", reader.token)
    const written = await db.pathsOf(await db.buckets.byName('b'), [
      { key: { measurement: 'm', tags: [['k', 'b.c']] }, fields: ['v'] },
    ])
    const series = { bucket: 'b', measurement: 'm', tags: { k: 'b.c' }, field: 'v', paths: written[0] }
    expect(series.paths[0].startsWith(`${top}.b.m.`)).toBe(true)
    expect([flux.series, influxql.series]).toEqual([[series], [series]])
    for (const { plan, statements, hasMoreSeries } of [flux, influxql]) {
      expect([plan.statements.at(-1), hasMoreSeries]).toEqual([expect.stringMatching(/^SELECT /), false])
      if (store.constructor.name.startsWith('Sqlite')) expect(statements).toEqual([])
      else
        expect(statements).toContainEqual({
          statement: expect.stringMatching(/^SELECT .*`b.c`/),
          milliseconds: expect.any(Number),
          rows: 1,
        })
    }
    const stranger = await token([permission('read', 'tasks')])
    expect(await inspect.flux(FROM, stranger.token)).toMatchObject({ code: 'not found' })
    expect((await inspect.influxql('SELECT v FROM m', stranger.token)).series ?? []).toEqual([])
  })

  test('gives every path of a series in an adopted tree', async () => {
    const { inspect, db, store, prefix, top } = await filled()
    const path = [...prefix, 'plant', 'pump']
    for (const device of [['oslo'], ['oslo', 'PH']]) {
      const point = { times: BigInt64Array.of(BigInt(device.length)), columns: [valuesFrom('float', [1])] }
      await store.insert([{ fields: ['rpm'], devices: [[...path, ...device]], ends: [1], ...point }])
    }
    await adopt(db.catalog, 'plant', [
      { name: 'pump', path, tagKeys: ['site', 'line'], hasPlaceholders: true },
    ])
    const { series } = await inspect.influxql('SELECT * FROM pump', undefined, 'plant')
    expect(series.map(({ tags, paths }) => [tags, paths.sort()])).toEqual([
      [{ site: 'oslo' }, [`${top}.plant.pump.oslo.PH.rpm`, `${top}.plant.pump.oslo.rpm`]],
    ])
  })

  test('writes, deletes and sends nothing, and neither does explaining', async () => {
    const { inspect, send, influxql } = await filled()
    const copy = `${FROM} |> set(key: "_measurement", value: "copy") |> to(bucket: "b")`
    const early = `x = ${copy} |> findRecord(fn: (key) => true, idx: 0)\n${FROM}`
    expect((await inspect.flux(copy)).series).toHaveLength(4)
    expect((await inspect.flux(early)).series).toHaveLength(4)
    expect((await send('POST /api/v2/explain/flux?org=a', { json: { query: early } })).status).toBe(200)
    expect((await inspect.influxql('SELECT v INTO copy FROM m; DROP MEASUREMENT m')).series).toHaveLength(3)
    expect((await influxql('b', 'SHOW MEASUREMENTS')).json.results[0].series[0].values).toEqual([['m']])
    const { message } = await inspect.flux(
      `import "http"\n${FROM} |> map(fn: (r) => ({r with s: http.post(url: "http://receiver.invalid")}))`,
    )
    expect(message).toContain('sends no request')
  })
})
