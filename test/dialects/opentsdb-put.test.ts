import { expect, test } from 'vitest'
import { basic, openGateway } from './support.js'

const point = { metric: 'pump.rpm', timestamp: 1700000000, value: 1450, tags: { site: 'oslo' } }

test('a series mixes integers, floats and units', async () => {
  const { send, lines } = await openGateway()
  expect(await send('/api/put', point)).toMatchObject({ status: 204, text: '' })
  const more = [
    { ...point, timestamp: 5000000000, value: '1.5e2' },
    { ...point, timestamp: '999999999', value: 2 ** 53, tags: { site: 7 } },
  ]
  expect((await send('/api/put?summary', more)).json).toEqual({ success: 2, failed: 0 })
  expect(await lines('opentsdb')).toEqual([
    'pump.rpm,site=7 value=9007199254740992 999999999000000000',
    'pump.rpm,site=oslo value=150 5000000000000000',
    'pump.rpm,site=oslo value=1450 1700000000000000000',
  ])
})

test('points fail one by one, and the flags choose the reply', async () => {
  const { send, lines } = await openGateway()
  const causes = [
    [{ metric: '' }, 'Metric name was empty'],
    [{ timestamp: 0 }, 'Invalid timestamp'],
    [{ timestamp: 1e13 }, 'Invalid timestamp'],
    [{ value: null }, 'Empty value'],
    [{ tags: {} }, 'Missing tags'],
    [{ value: 'NaN' }, 'Unable to parse value to a number'],
    [{ tags: { site: 'a b' } }, 'Invalid tag value ("a b"): illegal character: " "'],
  ]
  const errors = causes.map(([change, error]) => ({ datapoint: { ...point, ...change }, error }))
  const body = [...errors.map(({ datapoint }) => datapoint), point]
  expect(await send('/api/put', body)).toMatchObject({
    status: 400,
    json: { error: { code: 400, message: 'One or more data points had errors' } },
  })
  expect((await send('/api/put?summary=false&sync_timeout=5', body)).json).toEqual({
    success: 1,
    failed: 7,
    timeouts: 0,
  })
  expect(await send('/api/put?summary&details', body)).toMatchObject({
    status: 400,
    json: { success: 1, failed: 7, errors },
  })
  expect(await send('/api/put?details', point)).toMatchObject({ status: 200, json: { errors: [] } })
  expect(await lines('opentsdb')).toHaveLength(1)
})

test('an integer that a double cannot hold is refused, and echoed exactly', async () => {
  const { status, text } = await (await openGateway()).send(
    '/api/put?details',
    JSON.stringify(point).replace('1450', '9007199254740993'),
  )
  expect(status).toBe(400)
  expect(text).toMatch(/"value":9007199254740993,.*cannot be stored exactly/)
})

test('a bad request stores nothing', async () => {
  const { send, lines } = await openGateway('sqlite::memory:?maxJsonDepth=5')
  const messageOf = async (body: string) => (await send('/api/put', body)).json.error.message
  expect(await messageOf('')).toBe('Missing request content')
  expect(await messageOf('[ ]')).toBe('No datapoints found in content')
  for (const rest of [',]', '', ',{"a":01}]', ',{"a":[[[[[1]]]]]}]']) {
    expect(await messageOf(`[${JSON.stringify(point)}${rest}`)).toBe('Unable to parse the given JSON')
  }
  expect((await send('/api/put')).json.error.code).toBe(405)
  expect(await lines('opentsdb')).toEqual([])
})

test('a token keeps its limits', async () => {
  const { send, tokenFor } = await openGateway()
  const as = async (action, bucket: string) => ({
    authorization: basic((await tokenFor(action, bucket)).token),
  })
  const [writer, reader, stranger] = [
    await as('write', 'opentsdb'),
    await as('read', 'opentsdb'),
    await as('read', 'other'),
  ]
  const statuses = async (path: string, body?: unknown) => {
    const answers = []
    for (const headers of [writer, reader, stranger, {}])
      answers.push((await send(path, body, headers)).status)
    return answers
  }
  expect(await statuses('/api/put', point)).toEqual([204, 403, 403, 401])
  expect(await statuses('/api/mput', { ...point, fields: { a: 1 } })).toEqual([204, 403, 403, 401])
  const queries = [{ metric: point.metric, fields: ['a'] }]
  for (const [path, body] of [
    ['/api/query?start=1&m=sum:pump.rpm'],
    ['/api/suggest?type=metrics'],
    ['/api/query/mlast', { queries }],
  ]) {
    const [ofWriter, ...others] = await statuses(path, body)
    expect(ofWriter).toBeGreaterThan(400)
    expect(others).toEqual([200, 404, 401])
  }
})
