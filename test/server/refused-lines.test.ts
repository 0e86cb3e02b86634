// The log names a refused line by its number and the cause. Only the reply to its sender quotes it.
import { expect, onTestFinished, test, vi } from 'vitest'
import { logTextOf } from '../../src/model/quoting-error.js'
import { openGateway } from '../dialects/support.js'
import { restStoreAt, tablet, thriftStoreAt } from '../stores/helpers.js'
import { TOKEN } from '../support/gateway.js'
import { IOTDB_REST, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'

/** Every value in a refused line has one of these in it. */
const VALUES = /hush|4242/

const LINES = 'm,a=b v=1 1700000000000000000\nm,a=hush v=4242,w=hush 1700000000000000000'
const PUTS = 'm 1700000000 1 a=b\nm 1700000000 hush4242 a=hush'
const point = (more) => ({ metric: 'm', timestamp: 1_700_000_000, tags: { a: 'hush' }, ...more })
const POINTS = [point({ value: 4242 }), point({ value: 4242, tags: { a: 'hush!', '': 'hush' } })]
const FIELDS = [point({ fields: { v: 4242 } }), point({ fields: { v: ['hush'] } })]

async function start() {
  const gateway = await openGateway('sqlite::memory:?maxTelnetLineBytes=100')
  async function warnings(count = 1) {
    const found = () => gateway.logs.filter(({ level }) => level === 'warn' || level === 'error')
    await vi.waitUntil(() => found().length >= count, 20_000)
    expect(JSON.stringify(found().map(({ time, milliseconds, ...rest }) => rest))).not.toMatch(VALUES)
    return found()
  }
  return { ...gateway, warnings }
}

test.each([
  ['/api/v2/write?org=a&bucket=b', LINES, 'line 2: invalid boolean'],
  ['/write?db=b', LINES, 'line 2: invalid boolean'],
  ['/api/v2/dialects/write?bucket=b', LINES, 'line 2: invalid boolean'],
  ['/api/v2/explain/write?bucket=b', LINES, 'line 2: invalid boolean'],
  ['/api/v2/dialects/write?bucket=b&dialect=tdengine', LINES, 'row 2: invalid value "…"'],
  ['/api/v2/dialects/write?bucket=b&dialect=kaiwudb', LINES, 'row 2: invalid value "…"'],
  ['/api/v2/explain/write?bucket=b&dialect=tdengine', LINES, 'row 2: invalid value "…"'],
  ['/influxdb/v1/write?db=b', LINES, 'row 2: invalid value "…"'],
  ['/opentsdb/v1/put/telnet/b', PUTS, 'row 2: invalid value "…"'],
  [
    '/opentsdb/v1/put/json/b',
    [POINTS[0], point({ value: { value: 1, type: 'hush' } })],
    'row 2: the type "…"',
  ],
  ['/restapi/influxdb', LINES, 'row 2: invalid value "…"'],
  ['/restapi/opentsdbtelnet', PUTS, 'row 2: invalid value "…"'],
  [
    '/restapi/opentsdbjson',
    [POINTS[0], point({ value: 1, timestamp: 4242 })],
    'row 2: invalid timestamp "…"',
  ],
  ['/api/put', POINTS, 'row 2: Invalid tag value ("…"): illegal character'],
  ['/api/put?details', POINTS, 'row 2: Invalid tag value'],
  ['/api/put?ignoreErrors', POINTS, 'row 2: Invalid tag value'],
  ['/api/put', '[{"metric": hush4242}]', 'Unable to parse the given JSON: unexpected "…"'],
  ['/api/mput?summary', FIELDS, 'row 2: Invalid value of field "…"'],
])('over HTTP: %s', async (path, body, cause) => {
  const { send, warnings } = await start()
  const { text } = await send(path, body, { authorization: `Token ${TOKEN}` })
  expect(await warnings()).toMatchObject([{ error: expect.stringContaining(cause) }])
  if (!path.includes('summary')) expect(text).toMatch(VALUES)
})

test("the reply keeps InfluxDB's wording, and a partial write is logged with the point's number", async () => {
  const { manage, warnings } = await start()
  const path = '/api/v2/write?org=a&bucket=b'
  expect((await manage(path, 'm v=1\n\nm v=hush')).json.message).toBe(
    "unable to parse 'm v=hush': invalid boolean (line 3)",
  )
  await manage(path, 'm v=1 1\nm,a=hush v="hush" 2')
  expect((await warnings(2)).map(({ error }) => error)).toEqual([
    'line 3: invalid boolean',
    expect.stringMatching(/^partial write: point 2: field type conflict: input field "v" .* dropped=1$/),
  ])
})

test("over telnet, by the line's place in its connection", async () => {
  const { telnet, warnings } = await start()
  const replies = await telnet(
    'put m 1700000000 1 a=b\n\nput m 1700000000 hush a=hush\nversion\n',
    `put m 1700000000 1 a=${'hush'.repeat(50)}`,
    'hush\nput m 424242424242424242 1 a=hush\nput m 1700000000 4242',
  )
  expect(replies[0]).toBe('put: invalid value: "hush" is not a number')
  expect((await warnings(4)).map(({ first }) => first)).toEqual([
    'line 3: "…" is not a number',
    expect.stringMatching(/^line 5: the length of a line/),
    'line 6: invalid timestamp',
    'line 7: the last line has no end, and was not stored',
  ])
})

test('over WebSocket', async () => {
  const { webSocket, warnings } = await start()
  const { ask, exchange } = await webSocket()
  await ask('conn', { password: TOKEN, db: 'b' })
  expect((await ask('insert', { protocol: 1, data: LINES })).message).toMatch(VALUES)
  await exchange('{"action":"conn","args":{"password":hush}}')
  expect((await warnings(2)).map(({ error }) => error)).toEqual([
    'row 2: invalid value "…"',
    'Unable to parse the given JSON: unexpected "…"',
  ])
})

describeWith(IOTDB_REST, "the store's own refusals", () => {
  test.each([
    ['Thrift', thriftStoreAt, 'url'],
    ['REST', restStoreAt, 'restUrl'],
  ])("IoTDB's complaint about a type is logged without the value, over %s", async (_, storeAt, driver) => {
    const store = storeAt((await sharedIotdb())[driver])
    onTestFinished(() => store.close())
    const device = [...uniquePrefix(), 'd']
    await store.insert([tablet(device, [1], { v: [1.5] })])
    const error = await store.insert([tablet(device, [2], { v: ['hush'] })]).catch((thrown) => thrown)
    expect(error.message).toContain('hush')
    expect(logTextOf(error)).toMatch(/is not consistent.*, value …$/)
  })
})
