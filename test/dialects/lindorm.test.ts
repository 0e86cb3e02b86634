import { expect, test } from 'vitest'
import { openGateway } from './support.js'

const T = 1_700_000_040
const pump = (site: string, offset: number, fields: object) => ({
  metric: 'pump',
  timestamp: T + offset,
  tags: { site },
  fields,
})

async function plant() {
  const gateway = await openGateway()
  const points = [
    pump('oslo', 0, { rpm: 1000, state: 'idle' }),
    pump('oslo', 10, { rpm: 1450, state: 'run', temp: 60.5 }),
    pump('oslo', 20, { rpm: 1500 }),
    pump('rome', 0, { rpm: 10 }),
    pump('rome', 20, { rpm: 30 }),
  ]
  expect((await gateway.send('/api/mput/?sync', points)).status).toBe(204)
  const mquery = async (fields: object[], subquery = {}, top = {}) => {
    const queries = [
      {
        metric: 'pump',
        fields: fields.map((field) => ({ aggregator: 'none', top: 0, ...field })),
        ...subquery,
      },
    ]
    return (await gateway.send('/api/mquery', { start: T, queries, ...top })).json
  }
  const rows = async (fields: object[], subquery = {}) =>
    (await mquery(fields, subquery)).map(({ values }) =>
      values.map(([time, ...cells]) => [time - T, ...cells]),
    )
  return { ...gateway, mquery, rows }
}

test('mput has its own rule for timestamps, and stores the neighbours of a bad point', async () => {
  const { send, lines } = await openGateway()
  const at = (timestamp: number, fields: object = { v: 1 }) => ({
    metric: '泵',
    timestamp,
    tags: { n: 7 },
    fields,
  })
  const points = [
    at(500),
    at(5_000_000_000),
    at(10_000_000_000, { v: 1.5, ok: true }),
    at(T, { v: 'text' }),
    at(T, {}),
    at(T, { 'a*': 1 }),
  ]
  expect((await send('/api/mput', points)).status).toBe(400)
  expect(await lines('opentsdb')).toEqual([
    '泵,n=7 ok=true 10000000000000000',
    '泵,n=7 v=1.5 10000000000000000',
    '泵,n=7 v=1 5000000000000000000',
  ])
  expect(await send('/api/mput?summary=false', points)).toMatchObject({
    status: 400,
    json: { success: 2, failed: 4 },
  })
  const { status, json } = await send('/api/mput?ignoreErrors', points)
  expect(status).toBe(200)
  expect(json.ignoredErrors).toEqual(json.errors)
  expect(json.errors).toEqual([
    { datapoint: points[0], error: 'Invalid timestamp' },
    { datapoint: points[3], error: expect.stringContaining('type conflict') },
    { datapoint: points[4], error: 'Missing fields' },
    { datapoint: points[5], error: expect.stringContaining('Invalid field name') },
  ])
})

test('mquery joins the fields of each series', async () => {
  const { mquery } = await plant()
  expect(
    await mquery([{ field: 'state', alias: 's' }, { field: 'rpm' }], { tags: { site: 'oslo' } }),
  ).toEqual([
    {
      metric: 'pump',
      tags: { site: 'oslo' },
      aggregatedTags: [],
      aggregateTags: [],
      columns: ['timestamp', 's', 'rpm'],
      values: [
        [T, 'idle', 1000],
        [T + 10, 'run', 1450],
        [T + 20, null, 1500],
      ],
    },
  ])
  expect((await mquery([{ field: '*', alias: 'x_' }]))[0].columns).toEqual([
    'timestamp',
    'x_rpm',
    'x_state',
    'x_temp',
  ])
  expect(await mquery([{ field: 'rpm' }], { metric: 'absent' })).toEqual([])
})

test('mquery aggregates, downsamples and differentiates', async () => {
  const { mquery, rows } = await plant()
  expect(
    await rows([
      { field: 'rpm', aggregator: 'sum' },
      { field: 'state', aggregator: 'count' },
    ]),
  ).toEqual([
    [
      [0, 1010, 1],
      [10, 1470, 1],
      [20, 1530, null],
    ],
  ])
  expect(
    (
      await mquery([
        { field: 'rpm', aggregator: 'sum' },
        { field: 'temp', aggregator: 'sum' },
      ])
    )[0],
  ).toMatchObject({ tags: {}, aggregatedTags: ['site'] })
  expect(
    await rows([
      { field: 'rpm', downsample: '1m-max' },
      { field: 'state', downsample: '1m-last' },
    ]),
  ).toEqual([[[0, 1500, 'run']], [[0, 30, null]]])
  expect(
    await rows([
      { field: 'rpm', rate: true },
      { field: 'rpm', delta: true },
    ]),
  ).toEqual([
    [
      [10, 45, 450],
      [20, 5, 50],
    ],
    [[20, 1, 20]],
  ])
  expect((await mquery([{ field: 'state', aggregator: 'sum' }])).error.message).toContain('needs numbers')
})

test('mquery filters and pages', async () => {
  const { rows } = await plant()
  expect(
    await rows([
      { field: 'rpm', dpValue: '>=1450' },
      { field: 'state', dpValue: '=run' },
    ]),
  ).toEqual([[[10, 1450, 'run']], []])
  expect(await rows([{ field: 'rpm', preDpValue: '<1500', downsample: '1m-max' }])).toEqual([
    [[0, 1450]],
    [[0, 30]],
  ])
  expect(await rows([{ field: '*', where: 'rpm=1000' }])).toEqual([[[0, 1000, 'idle', null]], []])
  expect(await rows([{ field: 'rpm' }], { offset: 1, limit: 1 })).toEqual([[[10, 1450]], [[20, 30]]])
  expect(await rows([{ field: 'rpm' }], { globalLimit: 4 })).toEqual([
    [
      [0, 1000],
      [10, 1450],
      [20, 1500],
    ],
    [[0, 10]],
  ])
})

test('times come back in milliseconds if asked for in them, or if seconds would lose something', async () => {
  const { mquery, send } = await plant()
  const firstTime = async (top: object) => (await mquery([{ field: 'rpm' }], {}, top))[0].values[0][0]
  expect([
    await firstTime({ end: T }),
    await firstTime({ msResolution: true }),
    await firstTime({ start: T * 1000 }),
  ]).toEqual([T, T * 1000, T * 1000])
  await send('/api/mput', [{ ...pump('oslo', 0, { rpm: 1 }), timestamp: T * 1000 + 250 }])
  expect(await firstTime({})).toBe(T * 1000)
  expect((await mquery([{ field: 'rpm' }], {}, { start: 500 })).error.message).toContain('Invalid timestamp')
})

test('mlast gives the newest points, as rows or one by one', async () => {
  const { send } = await plant()
  const queries = [{ metric: 'pump', fields: ['rpm', 'state'], tags: { site: 'oslo' } }]
  const mlast = async (top: object) => (await send('/api/query/mlast', { queries, ...top })).json
  expect(await mlast({})).toMatchObject([
    { metric: 'pump', field: 'rpm', timestamp: T + 20, value: 1500, tags: { site: 'oslo' } },
    { field: 'state', timestamp: T + 10, value: 'run' },
  ])
  const rows = async (top: object) => (await mlast({ tupleFormat: true, ...top }))[0].values
  expect(await rows({ timestamp: T + 10 })).toEqual([[T + 10, 1450, 'run']])
  expect(await rows({ limit: { size: 5, from: T + 10 } })).toEqual([
    [T + 10, 1450, 'run'],
    [T + 20, 1500, null],
  ])
  expect(await rows({ limit: { size: 5 }, tupleOffset: 1, tupleLimit: 1 })).toEqual([[T + 10, 1450, 'run']])
})

test('a point brings no second type in a later week, but reads give every type that line protocol has brought', async () => {
  const { send, manage, rows, db } = await plant()
  const WEEK = 604_800
  const put = async (weeks: number, rpm) =>
    (await send('/api/mput', [pump('rome', weeks * WEEK, { rpm })])).status
  expect(await put(1, 'fast')).toBe(400)
  const [{ name }] = await db.buckets.list()
  await manage(`/api/v2/write?bucket=${name}&org=any&precision=s`, `pump,site=rome rpm=40i ${T + WEEK}`)
  expect([await put(1, 50), await put(2, 60), await put(3, true)]).toEqual([400, 204, 400])
  const rome = { tags: { site: 'rome' } }
  expect(await rows([{ field: 'rpm' }], rome)).toEqual([
    [
      [0, 10],
      [20, 30],
      [WEEK, 40],
      [2 * WEEK, 60],
    ],
  ])
  const newest = await send('/api/query/mlast', { queries: [{ metric: 'pump', fields: ['rpm'], ...rome }] })
  expect(newest.json).toMatchObject([{ value: 60 }])
})
