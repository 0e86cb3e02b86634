import { describe, expect, test } from 'vitest'
import { RowBudget } from '../../src/compute/scheduling/row-budget.js'
import { dialectRoutes } from '../../src/dialects/routes.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { testApi, textOf } from '../api/support.js'

const ROWS = 12_000
const limits = { ...DEFAULT_LIMITS, maxRowsInMemory: 1.5 * ROWS }

const flux = (query) => ({ url: '/api/v2/query?org=acme', body: JSON.stringify({ query }) })
const influxql = (q) => ({ url: `/query?${new URLSearchParams({ db: 'b', q })}` })
const READ = 'from(bucket: "b") |> range(start: 0)'

/** Each holds all rows, and has an answer of several chunks. */
const HEAVY = {
  Flux: flux(`${READ} |> sort(columns: ["_value"])`),
  InfluxQL: influxql('SELECT value FROM (SELECT value FROM m GROUP BY host)'),
  OpenTSDB: {
    url: '/api/query?db=b',
    body: JSON.stringify({ start: 1_700_000_000, queries: [{ metric: 'm', aggregator: 'none' }] }),
  },
}

async function gateway() {
  const { api, write } = testApi({ limits, moreRoutes: async () => dialectRoutes('tsdb') })
  const line = (_, at) => `m,host=a value=${at}.123456789 ${1_700_000_000 + at}000000000`
  await write('b', Array.from({ length: ROWS }, line).join('\n'))
  const open = (request, signal?) =>
    api.handle({ method: 'POST', headers: { authorization: 'Token secret' }, signal, ...request })
  async function ask(request) {
    const { status, headers, body } = await open(request)
    return { status, retryAfter: headers['retry-after'], text: await textOf(body) }
  }
  return { open, ask }
}

describe.each(Object.entries(HEAVY))('%s', (name, heavy) => {
  test('is told to come back while a slow reader holds the rows, and light queries go on', async () => {
    const { open, ask } = await gateway()
    const slow = await open(HEAVY.Flux)
    expect(await ask(heavy)).toEqual({
      status: name === 'OpenTSDB' ? 503 : 429,
      retryAfter: '1',
      text: expect.stringContaining('all queries hold exceeds the limit of 18000 (maxRowsInMemory)'),
    })
    expect((await ask(influxql('SELECT mean(value) FROM m'))).text).toContain('"mean"')
    await textOf(slow.body)
    expect((await ask(heavy)).status).toBe(200)
  })

  test('gives its rows back when its reader closes the answer or leaves', async () => {
    const { open, ask } = await gateway()
    const closed = await open(heavy)
    expect((await ask(HEAVY.Flux)).status).toBe(429)
    await closed.body[Symbol.asyncIterator]().return()

    const reader = new AbortController()
    expect((await open(heavy, reader.signal)).status).toBe(200)
    reader.abort()
    await expect.poll(async () => (await ask(HEAVY.Flux)).status).toBe(200)
  })
})

test('the empty windows that Flux makes count too', async () => {
  const { open, ask } = await gateway()
  const range = 'range(start: 1699990000, stop: 1700000001)'
  const windows = flux(`from(bucket: "b") |> ${range} |> aggregateWindow(every: 1s, fn: mean)`)
  expect((await open(windows)).status).toBe(200)
  expect((await ask(windows)).status).toBe(429)
})

test('a query that fails gives its rows back, and one that could never fit is at fault itself', async () => {
  const { ask } = await gateway()
  const twice = await ask(flux(`union(tables: [${READ}, ${READ}]) |> sort()`))
  expect(twice).toMatchObject({ status: 400, text: expect.stringContaining('maxRowsInMemory') })
  const median = await ask(influxql('SELECT median(value) FROM m, m'))
  expect(median).toMatchObject({ status: 200, text: expect.stringContaining('maxRowsInMemory') })
  expect((await ask(HEAVY.Flux)).status).toBe(200)
})

test('of two queries that grow together, one finishes, and work that outlives its request takes nothing', () => {
  const budget = new RowBudget(limits)
  const [first, second] = [budget.open(), budget.open()]
  first.growTo(9000)
  second.growTo(9000)
  expect(() => first.growTo(9001)).toThrow('maxRowsInMemory')
  second.growTo(18_000)
  budget.open().growTo(70)
  expect(() => budget.open().growTo(71)).toThrow('maxRowsInMemory')
  second.close()
  expect(() => second.growTo(1)).toThrow('maxRowsInMemory')
  budget.open().growTo(17_930)
})
