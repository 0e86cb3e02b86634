import { describe, expect, test } from 'vitest'
import { openGateway } from './support.js'

/** A whole number of minutes. */
const T = 1_700_000_040

/** Each series maps seconds after `T` to a value. */
async function gatewayWith(series: Record<string, Record<number, number>>, store?: string) {
  const gateway = await openGateway(store)
  const lines = Object.entries(series).flatMap(([tags, points]) =>
    Object.entries(points).map(
      ([offset, value]) => `put m ${Math.round((T + Number(offset)) * 1000)} ${value} ${tags}\n`,
    ),
  )
  expect(await gateway.telnet(lines.join(''))).toEqual([])
  const query = async (subquery: object, top = {}, flags = '') => {
    const queries = [{ metric: 'm', aggregator: 'sum', ...subquery }]
    return (await gateway.send(`/api/query${flags}`, { start: T, end: T + 179, queries, ...top })).json
  }
  /** The first result's points, by their offsets. */
  const dps = async (subquery: object) =>
    Object.fromEntries(
      Object.entries((await query(subquery))[0].dps).map(([time, value]) => [Number(time) - T, value]),
    )
  return { ...gateway, query, dps }
}

const STAGGERED = { 'host=a dc=x': { 0: 10, 20: 30, 40: 50 }, 'host=b dc=x': { 10: 1, 30: 5 } }

test('aggregators fill gaps by their kind, and only between two points', async () => {
  const { query, dps } = await gatewayWith(STAGGERED)
  expect(await query({})).toEqual([
    { metric: 'm', tags: { dc: 'x' }, aggregateTags: ['host'], dps: expect.any(Object) },
  ])
  const expected = {
    sum: [10, 21, 33, 45, 50],
    avg: [10, 10.5, 16.5, 22.5, 50],
    min: [10, 1, 3, 5, 50],
    dev: [0, 9.5, 13.5, 17.5, 0],
    mult: [10, 20, 90, 200, 50],
    zimsum: [10, 1, 30, 5, 50],
    mimmax: [10, 1, 30, 5, 50],
    count: [1, 1, 1, 1, 1],
    pfsum: [10, 11, 31, 35, 50],
  }
  for (const [aggregator, values] of Object.entries(expected)) {
    expect(Object.values(await dps({ aggregator })), aggregator).toEqual(values)
  }
  expect((await query({ aggregator: 'none' })).map(({ tags }) => tags.host)).toEqual(['a', 'b'])
})

describe.each(['true', 'false'])('downsampling, with pushDown=%s', (pushDown) => {
  const open = () =>
    gatewayWith({ 'host=a': { 1: 4, 2: 1, 3: 3, 59: 2, 125: 7 } }, `sqlite::memory:?pushDown=${pushDown}`)

  test('stamps each bucket with its start', async () => {
    const { dps } = await open()
    const firstBuckets = {
      sum: 10,
      avg: 2.5,
      min: 1,
      max: 4,
      count: 4,
      first: 4,
      last: 2,
      diff: -2,
      median: 3,
      squareSum: 30,
      p75: 3.75,
      ep75r7: 3.25,
      ep75r3: 3,
    }
    for (const [name, value] of Object.entries(firstBuckets)) {
      expect(await dps({ downsample: `1m-${name}` }), name).toEqual({ 0: value, 120: expect.any(Number) })
    }
    expect(await dps({ downsample: '0all-sum' })).toEqual({ 0: 17 })
  })

  test('fills empty buckets', async () => {
    const { dps, query } = await open()
    for (const [fill, value] of Object.entries({ zero: 0, null: null, nan: 'NaN' })) {
      expect(await dps({ downsample: `1m-sum-${fill}` })).toEqual({ 0: 10, 60: value, 120: 7 })
    }
    expect((await query({ downsample: '1ms-sum-zero' }, { start: 1 })).error.message).toContain('maxWindows')
  })
})

test('rates know counters', async () => {
  const { dps } = await gatewayWith({ 'host=a': { 0: 50, 10: 90, 20: 10, 30: 30 } })
  const rates = (rateOptions = {}) => dps({ rate: true, rateOptions })
  expect(await rates()).toEqual({ 10: 4, 20: -8, 30: 2 })
  expect(await rates({ counter: true, counterMax: 100 })).toEqual({ 10: 4, 20: 2, 30: 2 })
  expect(await rates({ counter: true, resetValue: 1000 })).toEqual({ 10: 4, 20: 0, 30: 2 })
  expect(await rates({ counter: true, dropResets: true })).toEqual({ 10: 4, 30: 2 })
  expect(await dps({ rate: true, downsample: '20s-sum' })).toEqual({ 20: -5 })
})

test('filters select and group', async () => {
  const { query } = await gatewayWith({
    'host=web1 dc=x': { 0: 1 },
    'host=Web2 dc=y': { 0: 2 },
    'host=db': { 0: 4 },
    'dc=x': { 0: 8 },
  })
  const sums = async (subquery: object) => (await query(subquery)).map(({ dps }) => dps[T]).sort()
  const expected = [
    ['literal_or', 'web1|web2|db', 5],
    ['iliteral_or', 'WEB1|web2', 3],
    ['not_literal_or', 'web1|web2', 6],
    ['not_iliteral_or', 'web1|web2', 4],
    ['wildcard', 'w*b*', 1],
    ['wildcard', '*', 7],
    ['iwildcard', 'w*', 3],
    ['regexp', 'eb\\d', 3],
    ['not_key', '', 8],
  ]
  for (const [type, filter, sum] of expected)
    expect(await sums({ filters: [{ type, tagk: 'host', filter }] }), type).toEqual([sum])
  expect(await sums({ tags: { dc: '*' } })).toEqual([2, 9])
  expect(await sums({ tags: { host: 'db|web1' } })).toEqual([1, 4])
  expect(await sums({ tags: { host: 'regexp(b)' }, explicitTags: true })).toEqual([4])
  expect(await query({ tags: { host: 'none' } })).toEqual([])
})

test('times are in seconds unless asked otherwise, and both ends are included', async () => {
  const { query, dps } = await gatewayWith({ 'host=a': { 0: 1, 0.5: 2, 179: 4, 180: 8 } })
  expect(await dps({})).toEqual({ 0: 3, 179: 4 })
  const [result] = await query(
    {},
    {
      start: '2023/11/14-23:14:00',
      timezone: 'Europe/Oslo',
      end: T * 1000 + 500,
      msResolution: true,
      showQuery: true,
    },
    '?arrays=true',
  )
  expect(result).toMatchObject({
    query: { index: 0, metric: 'm' },
    dps: [
      [T * 1000, 1],
      [T * 1000 + 500, 2],
    ],
  })
  expect(await query({}, { start: '1h-ago', end: null })).toEqual([])
})

test('the URL form means the same as the JSON', async () => {
  const { send, query } = await gatewayWith(STAGGERED)
  const m = encodeURIComponent('max:20s-avg:rate{counter,,5}:m{host=*}{dc=regexp(^(?:x|y){1,2}$)}')
  const { json } = await send(`/api/query?start=${T}&m=${m}`)
  expect(json).toHaveLength(2)
  expect(json).toEqual(
    await query({ aggregator: 'max', downsample: '20s-avg', rate: true, tags: { host: '*' } }),
  )
})

test('a bad query names its fault', async () => {
  const { query } = await gatewayWith(STAGGERED, 'sqlite::memory:?maxRowsInMemory=4')
  const faults = [
    [{ metric: 'x' }, {}, "No such name for 'metrics': 'x'"],
    [{ aggregator: 'mean' }, {}, 'No such aggregation function'],
    [{ downsample: '1dc-sum' }, {}, 'Invalid duration'],
    [{ filters: [{ type: 'intersects', tagk: 'a' }] }, {}, 'filter of the type'],
    [{}, { start: null }, 'Missing start time'],
    [{}, { end: 1 }, 'must be greater'],
    [{}, { queries: [] }, 'Missing queries'],
    [{}, {}, 'maxRowsInMemory'],
  ]
  for (const [subquery, top, cause] of faults) {
    expect((await query(subquery, top)).error).toEqual({ code: 400, message: expect.stringContaining(cause) })
  }
})

test("Grafana's metadata routes", async () => {
  const empty = await openGateway()
  expect(await empty.send('/api/suggest?type=metrics&q=cpu')).toMatchObject({ status: 200, json: [] })
  const { send } = await gatewayWith(STAGGERED)
  const get = async (path: string, body?: object) => (await send(`/api/${path}`, body)).json
  expect(await get('suggest?type=metrics')).toEqual(['m'])
  expect(await get('suggest', { type: 'tagk', q: 'h' })).toEqual(['host'])
  expect(await get('suggest?type=tagv&max=2')).toEqual(['a', 'b'])
  expect((await get('suggest?type=other')).error.code).toBe(400)
  expect(await get('aggregators')).toEqual(expect.arrayContaining(['none', 'sum', 'p999']))
  expect(Object.keys(await get('config/filters'))).toContain('iwildcard')
  expect(await get('version')).toMatchObject({ version: '2.4.1' })
  expect(await get('search/lookup?m=m{host=*}&limit=1')).toMatchObject({
    type: 'LOOKUP',
    totalResults: 2,
    results: [{ metric: 'm', tags: { dc: 'x', host: 'a' }, tsuid: expect.any(String) }],
  })
  expect((await get('search/lookup', { tags: [{ key: '*', value: 'b' }] })).totalResults).toBe(1)
  // One value, though it looks like a second pair.
  expect((await get('search/lookup', { tags: [{ key: 'host', value: 'a,dc=x' }] })).totalResults).toBe(0)
  const notText = { toString: 1 }
  expect((await get('search/lookup', { limit: notText })).error.code).toBe(400)
  expect((await get('suggest', { type: 'metrics', q: notText })).error.code).toBe(400)
  const rate = { metric: 'm', aggregator: 'sum', rate: true, rateOptions: { counterMax: notText } }
  expect((await get('query', { start: 1, queries: [rate] })).error.code).toBe(400)
})
