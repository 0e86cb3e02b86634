import { describe, expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { permission } from '../api/support.js'
import { databaseWith } from './support.js'

describe('names without data', () => {
  test.for([true, false])('leave wildcards, with pushDown %s', async (pushDown) => {
    const { ask, result } = await databaseWith(['m,old=1 gone=1,v=1 1', 'm,host=a v=2 2', 'm,host=b w=3 3'], {
      pushDown,
    })
    await ask("DROP SERIES FROM m WHERE old = '1'")
    expect((await result("SELECT * FROM m WHERE host = 'a'")).series[0].columns).toEqual([
      'time',
      'host',
      'v',
      'w',
    ])
    expect((await result('SELECT count(*) FROM m GROUP BY *')).series[0]).toEqual({
      name: 'm',
      tags: { host: 'a' },
      columns: ['time', 'count_v', 'count_w'],
      values: [[0, 1, null]],
    })
  })

  test('do not hide a tag that has taken the name of a field', async () => {
    const { ask, write, rows } = await databaseWith(['m state="x" 1'])
    await ask('DROP MEASUREMENT m')
    await write('db', 'm,state=on v=1 2')
    expect(await rows("SELECT state, v FROM m WHERE state = 'on'")).toEqual([[2, 'on', 1]])
  })
})

describe('deleting', () => {
  test.for(["note != 'keep'", "host > 'a'", 'host != "a"', "host = 'a' OR v > 1"])(
    'WHERE %s is refused',
    async (where) => {
      const { result, rows } = await databaseWith(['m,host=a note="keep",v=1 1', 'm,host=b v=2 2'])
      expect((await result(`DELETE FROM m WHERE ${where}`)).error).toContain('fields not supported')
      expect(await rows('SELECT count(v) FROM m')).toEqual([[0, 2]])
    },
  )

  test('DELETE keeps to one policy, and DROP MEASUREMENT takes all', async () => {
    const { ask, rows } = await databaseWith(['m v=1 1'])
    await ask(
      'CREATE RETENTION POLICY other ON db DURATION INF REPLICATION 1; SELECT v INTO other.m FROM m; DELETE FROM m',
    )
    expect(await rows('SELECT v FROM autogen.m, other.m')).toEqual([[1, 1]])
    await ask('DROP MEASUREMENT m')
    expect(await rows('SHOW MEASUREMENTS')).toEqual([])
  })

  test('DROP DATABASE only unmaps a bucket of another name', async () => {
    const { db, ask, rows } = await databaseWith(['m v=1 1'])
    const { id } = await db.buckets.byName('db')
    await db.mappings.create({ database: 'alias', retentionPolicy: 'rp', isDefault: true, bucketId: id })
    await ask('DROP DATABASE alias')
    expect(await rows('SHOW DATABASES')).toEqual([['db']])
    expect(await rows('SELECT v FROM m')).toEqual([[1, 1]])
  })
})

test('a retention policy is the retention of its bucket', async () => {
  const { db, ask } = await databaseWith([])
  await ask(
    'CREATE RETENTION POLICY week ON db DURATION 1w REPLICATION 1; ALTER RETENTION POLICY week ON db DURATION 2d',
  )
  expect(await db.buckets.byName('db/week')).toMatchObject({ retentionSeconds: 172_800 })
})

test('a token that only reads changes nothing', async () => {
  const { token, influxql, rows } = await databaseWith(['m v=1 1'])
  const reader = (await token([permission('read', 'buckets')])).token
  const changes = [
    'DELETE FROM m',
    'DROP DATABASE db',
    'CREATE DATABASE x',
    'SELECT v INTO n FROM m',
    'ALTER RETENTION POLICY autogen ON db DURATION 2w',
  ]
  for (const q of changes)
    expect((await influxql('db', q, reader)).text, q).toMatch(/insufficient permissions|unauthorized/)
  expect(await rows('SELECT v FROM /./')).toEqual([[1, 1]])
})

describe('INTO', () => {
  test('keeps types, and the tags that top names', async () => {
    const { ask, rows } = await databaseWith([
      'm,host=a u=18446744073709551615u,i=3i 1',
      'm,host=b u=1u,i=4i 2',
    ])
    await ask(
      'SELECT u, i, i / 2 AS half, ln(i - 3) AS log INTO copy FROM m; SELECT top(i, host, 1) INTO best FROM m',
    )
    expect(await rows('SHOW FIELD KEYS FROM copy')).toEqual([
      ['half', 'float'],
      ['i', 'integer'],
      ['log', 'float'],
      ['u', 'unsigned'],
    ])
    expect(await rows('SELECT count(log) FROM copy')).toEqual([[0, 1]])
    expect(await rows('SHOW SERIES FROM best')).toEqual([['best,host=b']])
  })

  test('reports points that were refused', async () => {
    const { result } = await databaseWith(['m v=1 1', 'n v="text" 1'])
    expect((await result('SELECT v INTO n FROM m')).error).toMatch(
      /^partial write: field type conflict.* dropped=1$/,
    )
    expect((await result('SELECT v INTO none.n FROM m')).error).toBe('retention policy not found: none')
  })
})

test.for([
  [
    'CREATE CONTINUOUS QUERY q ON db BEGIN SELECT mean(v) INTO n FROM m GROUP BY time(1h) END',
    'CREATE CONTINUOUS QUERY',
  ],
  ['SHOW SUBSCRIPTIONS', 'SHOW SUBSCRIPTIONS'],
  ['SELECT count_hll(v) FROM m', 'count_hll()'],
])('%s is refused by name', async ([q, name]) => {
  const { result } = await databaseWith([])
  expect(await result(q)).toEqual({ statement_id: 0, error: `not implemented: ${name}` })
})

describe('limits', () => {
  const lines = Array.from({ length: 300 }, (_, time) => `m v=${time} ${time}`)

  test('windows are counted, but only those that LIMIT needs', async () => {
    const { result, rows } = await databaseWith(lines)
    expect((await result('SELECT mean(v) FROM m GROUP BY time(1s)')).error).toContain('maxWindows')
    expect(await rows('SELECT count(v) FROM m GROUP BY time(1s) LIMIT 2')).toEqual([
      [0, 300],
      [1e9, 0],
    ])
  })

  test('rows that stream through are not counted', async () => {
    const { result, rows } = await databaseWith(lines, {
      pushDown: false,
      limits: { ...DEFAULT_LIMITS, maxRowsInMemory: 100 },
    })
    expect(await rows('SELECT sum(v) FROM m')).toEqual([[0, 44_850]])
    expect(
      await rows('SELECT median(v) FROM m WHERE time >= 0 AND time < 300 GROUP BY time(30ns)'),
    ).toHaveLength(10)
    expect((await result('SELECT median(v) FROM m')).error).toContain('maxRowsInMemory')
  })

  test('subqueries cannot multiply without end', async () => {
    const { result } = await databaseWith(lines)
    const q = `${'SELECT max(v) + min(v) AS v FROM ('.repeat(40)}SELECT v FROM m${')'.repeat(40)}`
    expect((await result(q)).error).toContain('maxEvaluationSteps')
  })

  test('a condition may have thousands of alternatives', async () => {
    const { send } = await databaseWith(['m,host=h4999 v=1 1', 'm,host=x v=2 2'])
    const hosts = Array.from({ length: 5000 }, (_, at) => `host = 'h${at}'`).join(' OR ')
    const headers = { 'content-type': 'application/vnd.influxql' }
    const { json } = await send('POST /query?db=db&epoch=ns', {
      headers,
      body: `SELECT v FROM m WHERE ${hosts}`,
    })
    expect(json.results[0].series[0].values).toEqual([[1, 1]])
  })
})
