import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { formatBatch, formatPoint } from '../../src/line-protocol/format.js'
import { parseLineProtocol } from '../../src/line-protocol/parse.js'
import { firstDifference } from '../../src/mirror/compare/difference.js'
import { changesIn, effectOfFlux, effectOfInfluxql } from '../../src/mirror/effects.js'
import { Outbox } from '../../src/mirror/outbox.js'
import { stamped } from '../../src/mirror/stamp.js'
import { DEFAULT_LIMITS as limits } from '../../src/model/limits.js'

test('stamping gives exactly the lines without a time the one that the parser would', () => {
  const name = fc.string({ unit: fc.constantFrom(...'ab ,="\\#\n'), minLength: 1, maxLength: 4 })
  const line = fc.tuple(name, name, name, name, fc.constantFrom('', ' 5', '  ', '\r', '\n# a "b', '\n\n'))
  const read = (body: Uint8Array, now: bigint) =>
    formatBatch(parseLineProtocol(body, { precision: 's', now, limits }))
  const property = fc.property(fc.array(line, { minLength: 1, maxLength: 2 }), (lines) => {
    let body: Buffer
    let expected: string
    try {
      const texts = lines.map(([measurement, tag, field, value, end]) =>
        formatPoint({ measurement, tags: [['t', tag]] }, 0n, [
          { name: field, type: 'string', value },
        ]).replace(/ 0$/, end),
      )
      body = Buffer.from(texts.join('\n'))
      expected = read(body, 7_500_000_000n)
    } catch {
      return fc.pre(false)
    }
    expect(
      read(stamped({ method: 'POST', url: '/write', headers: {}, body }, 's', 7_500_000_000n).body, 0n),
    ).toBe(expected)
  })
  fc.assert(property, { seed: 20, numRuns: 1000 })
})

test.each([
  ['from(bucket: "to") |> range(start: 0) // to(', 'reads'],
  ['import "strings"\nfrom(bucket: "b") |> filter(fn: (r) => r.host == "a")', 'reads'],
  ['save = to\nfrom(bucket: "b") |> save(bucket: "c")', 'writes'],
  ['import e "experimental"\nx |> e["to"](bucket: "c")', 'writes'],
  ['import "influxdata/influxdb/monitor"\nx |> monitor.check()', 'writes'],
  ['import "slack"\nslack.message()', 'private'],
  ['import "experimental/csv"\ncsv.from(url: "u")', 'private'],
  ['from(bucket: "b", host: "elsewhere")', 'private'],
  ['import "http"\n@@ unparsable', 'private'],
])('the Flux %j %s', (query, effect) => expect(effectOfFlux(query, undefined, limits)).toBe(effect))

test.each([
  [`SELECT v FROM m WHERE t = 'drop into'; SHOW TAG KEYS`, 'reads'],
  ['SELECT v FROM m; SELECT v INTO n FROM m', 'writes'],
  ['SELECT v INTO n FROM m; DROP SERIES FROM m', 'changes'],
  ['CREATE CONTINUOUS QUERY c ON d BEGIN SELECT mean(v) INTO n FROM m GROUP BY time(1m) END', 'changes'],
  ['KILL QUERY 3', 'private'],
  ['DROP SHARD 1', 'private'],
  ['CREATE PIPE p', 'private'],
])('the InfluxQL %j %s', (query, effect) => expect(effectOfInfluxql(query, '', limits).effect).toBe(effect))

test('the statements that change something are noted without their passwords', () => {
  const query = `SHOW USERS; create user a with password 'x;y' with all privileges; GRANT ALL TO a WITH PASSWORD 'x'; DROP USER b; DELETE FROM m`
  expect(changesIn(query, '', limits)).toEqual([
    { text: 'CREATE USER "a" WITH PASSWORD … WITH ALL PRIVILEGES' },
    { text: 'GRANT ALL TO a WITH …' },
    { text: 'DROP USER b', removes: 'else' },
    { text: 'DELETE FROM m', removes: 'points' },
  ])
})

describe('two answers', () => {
  const csv = (...rows: string[]) =>
    `,result,table,_value,host\r\n${rows.map((row) => `,_result,${row}\r\n`).join('')}\r\n`
  const flux = (request: string, a: string, b: string) =>
    firstDifference({ language: 'flux', label: { request } }, a, b)
  const json = (...chunks: string[]) =>
    chunks
      .map(
        (values) => `{"results":[{"series":[{"name":"m","columns":["time","v"],"values":[${values}]}]}]}\n`,
      )
      .join('')
  const influxql = (a: string, b: string) =>
    firstDifference({ language: 'influxql', label: { request: '' } }, a, b)

  test('agree despite rounding, chunks, and orders that InfluxDB does not fix', () => {
    expect(flux('', csv('0,0.3,a', '1,2,b'), csv('0,2,b', '1,0.30000000000000004,a'))).toBeUndefined()
    expect(flux('|> group()', csv('0,1,a', '0,2,b'), csv('0,2,b', '0,1,a'))).toBeUndefined()
    expect(influxql(json('[1,5],[1,6]', '[2,1]'), json('[1,6],[1,5],[2,1]'))).toBeUndefined()
  })

  test('differ in a sorted order, a last digit, a grouping or a further row', () => {
    expect(flux('|> group() |> sort()', csv('0,1,a', '0,2,b'), csv('0,2,b', '0,1,a'))).toMatchObject({
      influxdb: { host: 'a' },
      iotdb: { host: 'b' },
    })
    expect(flux('', csv('0,1,a', '0,2,b'), csv('0,1,a', '1,2,b'))).toBeDefined()
    expect(influxql(json('[1,9007199254740993]'), json('[1,9007199254740992]'))?.influxdb?.v).toBe(
      '9007199254740993',
    )
    expect(influxql(json('[1,5],[2,6]'), json('[2,6],[1,5]'))).toBeDefined()
    expect(influxql(json('[1,5]'), json('[1,5],[2,6]'))).toEqual({
      iotdb: { _measurement: 'm', time: '2', v: '6' },
    })
  })
})

describe('the outbox', () => {
  function newOutbox(statusOf: (body: string) => number | Promise<number>, mostBytes?: number) {
    const seen = { sent: [] as string[], missed: [] as string[], mirrored: 0 }
    const recorder = {
      count: (_subject, _outcome, times) => (seen.mirrored += times),
      miss: (_subject, { request }) => seen.missed.push(request),
      countRetry() {},
      postSoon() {},
    }
    const outbox = new Outbox(
      recorder as never,
      async () => ({ status: 204, type: '', milliseconds: 0 }),
      mostBytes,
    )
    const add = (request: string, subject: 'writes' | 'changes' = 'writes') =>
      outbox.add({
        subject,
        label: { request },
        bytes: 0,
        destination: subject === 'writes' ? 'b' : undefined,
        load: async () => ({ bodies: [Buffer.from(request)] }),
        async send(body) {
          seen.sent.push(String(body))
          return { status: await statusOf(String(body)), type: '', milliseconds: 0 }
        },
      })
    return { outbox, add, seen }
  }

  test('joins writes, and blames only the one that is refused', async () => {
    const { outbox, add, seen } = newOutbox((body) => (body.includes('bad') ? 400 : 204))
    for (const body of ['a', 'bad', 'c']) add(body)
    await outbox.caughtUp()
    expect(seen).toEqual({ sent: ['a\nbad\nc\n', 'a', 'bad', 'c'], missed: ['bad'], mirrored: 2 })
  })

  test('sends a change only once, whatever becomes of it', async () => {
    const { outbox, add, seen } = newOutbox(() => 503)
    add('drop', 'changes')
    await outbox.caughtUp()
    expect(seen).toEqual({ sent: ['drop'], missed: ['drop'], mirrored: 0 })
  })

  test('holds no more than its limit for a side that has stalled, and counts all that is lost', async () => {
    const { outbox, add, seen } = newOutbox(() => new Promise(() => {}), 5000)
    for (const body of ['a', 'b', 'c', 'd']) add(body)
    expect(seen.missed).toEqual(['c', 'd'])
    await outbox.finish(0.01)
    expect(seen).toMatchObject({ missed: ['c', 'd', 'a', 'b'], mirrored: 0 })
  })
})
