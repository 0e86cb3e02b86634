import { randomUUID } from 'node:crypto'
import { inspect } from 'node:util'
import { AuthorizationsAPI, OrgsAPI } from '@influxdata/influxdb-client-apis'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import {
  flux,
  HttpError,
  IllegalArgumentError,
  InfluxDB,
  IoTDBInfluxDBFactory,
  Point,
} from '../../src/index.js'
import { startTestGateway, type TestGateway, TOKEN } from '../support/gateway.js'

const freshUrl = () => `sqlite::memory:${randomUUID()}`
const databasesOf = async (client: InfluxDB) =>
  (await client.influxql('SHOW DATABASES'))
    .map((row) => row.name)
    .filter((name) => !String(name).startsWith('_'))

let gateway: TestGateway
beforeAll(async () => {
  gateway = await startTestGateway()
})
afterAll(() => gateway.close())

describe('the constructor', () => {
  it('refuses a bad URL or option at once', () => {
    expect(() => new InfluxDB('sqlite::memory:?pooling=1')).toThrow('Unknown option "pooling"')
    expect(() => new InfluxDB({ url: 'sqlite::memory:', maxWindows: -1 })).toThrow('maxWindows must be')
    expect(() => IoTDBInfluxDBFactory.connect('iotdb://a:b@db', 'c', 'd')).toThrow('already holds a login')
  })

  it.each(['db:6667', 'jdbc:iotdb://app:hunter@db', 'app:hunter@db', ''])(
    'names the schemes for "%s"',
    (url) => {
      expect(() => new InfluxDB({ url })).toThrow(/^Unsupported protocol: .*iotdb:\/\//)
      expect(() => new InfluxDB(url)).not.toThrow('hunter')
    },
  )

  it('keeps secrets out of what a log would print of the client', () => {
    const client = new InfluxDB({ url: 'iotdb://app:hunter@db', token: 'hunter' })
    const shown = [client, client.getQueryApi('o')]
    expect(inspect(shown, { depth: null }) + JSON.stringify(shown)).not.toContain('hunter')
  })

  it("keeps upstream's default write options", async () => {
    const client = new InfluxDB({ url: freshUrl(), writeOptions: { defaultTags: { a: 'b' } } })
    expect(client.getWriteApi('o', 'b').defaultTags).toEqual({ a: 'b' })
  })
})

describe('a wrong call from plain JavaScript says what was expected', () => {
  const point = new Point('m').floatField('v', 1)
  it.each([
    ['explain', [], 'one of { flux }'],
    ['explain', ['from(bucket: "b")'], 'one of { flux }'],
    ['explain', [{ flux: 'a', influxql: 'b' }], 'one of { flux }'],
    ['explain', [{ influxql: 1 }], 'must be a string'],
    ['explain', [{ write: 'm v=1' }], 'name a bucket'],
    ['influxql', [{ query: 'SHOW DATABASES' }], 'must be a string'],
    ['write', ['m v=1'], 'name a bucket'],
    ['write', ['m v=1', 'b'], 'name a bucket'],
    ['write', [[point], { bucket: 'b' }], 'getWriteApi'],
    ['write', [point, { bucket: 'b', dialect: 'opentsdb' }], 'getWriteApi'],
    ['write', [['m v=1'], { bucket: 'b' }], 'must be a string'],
    ['write', [undefined, { bucket: 'b', dialect: 'lindorm' }], 'must be a string'],
    ['write', [Buffer.from('m v=1'), { bucket: 'b', dialect: 'tdengine' }], 'must be a string'],
  ])('%s, case %#', async (method, given, message) => {
    const call = new InfluxDB(freshUrl())[method](...given)
    await expect(call).rejects.toThrow(IllegalArgumentError)
    await expect(call).rejects.toThrow(message)
  })

  it('the factory', () => {
    expect(() => IoTDBInfluxDBFactory.connect('iotdb://db', 'root')).toThrow('must be strings')
  })
})

describe('sqlite::memory:', () => {
  it('is one store for all clients, whatever their options, and a name makes another', async () => {
    await new InfluxDB('sqlite::memory:').write('m v=1', { bucket: 'shared' })
    expect(
      await databasesOf(new InfluxDB({ url: 'sqlite::memory:?pushDown=false', token: 'leftover' })),
    ).toEqual(['shared'])
    expect(await databasesOf(new InfluxDB('sqlite::memory:other'))).toEqual([])
  })

  it('starts empty after close, which lets the writes under way end', async () => {
    const url = freshUrl()
    const [first, second] = [new InfluxDB(url), new InfluxDB(url)]
    await first.write('m v=1', { bucket: 'old' })
    await Promise.all([first.write('m v=2', { bucket: 'old' }), new Proxy(second, {}).close()])
    await first.write('m v=1', { bucket: 'new' })
    expect(await databasesOf(second)).toEqual(['new'])
  })
})

it('close does not repeat the failure of a store that could not be opened', async () => {
  const client = new InfluxDB('iotdbs://127.0.0.1?caFile=missing.pem')
  const asking = expect(client.influxql('SHOW DATABASES')).rejects.toThrow('cannot read caFile')
  await client.close()
  await asking
})

it('a query sees what was written in the same millisecond, and untimed writes stay apart', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const client = new InfluxDB(freshUrl())
  for (const line of ['m v=1', 'm v=2', `m v=3 ${Date.now()}999000`])
    await client.write(line, { bucket: 'b' })
  const rows = await client.getQueryApi('o').collectRows('from(bucket: "b") |> range(start: -1h)')
  expect(rows).toHaveLength(3)
  expect(await client.influxql('SELECT v FROM m WHERE time < now()', { database: 'b' })).toHaveLength(3)
})

it('a token that we issued keeps its limits in-process', async () => {
  const url = `${freshUrl()}?org=mine`
  const admin = new InfluxDB(url)
  await admin.write('m v=1', { bucket: 'b' })
  const { orgs: [org] = [] } = await new OrgsAPI(admin).getOrgs()
  expect(org.name).toBe('mine')
  const { token } = await new AuthorizationsAPI(admin).postAuthorizations({
    body: { orgID: org.id, permissions: [{ action: 'read', resource: { type: 'buckets' } }] },
  })
  const reader = new InfluxDB({ url, token })
  expect(await reader.influxql('SELECT v FROM m', { database: 'b' })).toHaveLength(1)
  await expect(reader.write('m v=2', { bucket: 'b' })).rejects.toMatchObject({ statusCode: 403 })
})

it("an error in-process is the one that upstream's transport makes of the same answer", async () => {
  const [local, remote] = await Promise.all(
    [new InfluxDB(freshUrl()), IoTDBInfluxDBFactory.connect(gateway.url, 'me', TOKEN)].map((client) =>
      client
        .getQueryApi('o')
        .collectRows('from(bucket: "none") |> range(start: 0)')
        .catch((error) => error),
    ),
  )
  expect(local).toBeInstanceOf(HttpError)
  expect(remote.headers).toMatchObject(local.headers)
  expect({ ...local, message: local.message, headers: {} }).toEqual({
    ...remote,
    message: remote.message,
    headers: {},
  })
})

describe.each([
  ['in-process', () => new InfluxDB('sqlite::memory:methods')],
  ['through the gateway', () => new InfluxDB({ url: gateway.url, token: TOKEN })],
])('%s', (_, connect) => {
  it('influxql gives rows with exact values', async () => {
    const client = connect()
    await client.write(
      'm,__proto__=p big=9223372036854775807i,huge=18446744073709551615u,small=5i,float=1e19,text="é 12345678901234567890",on=t 1700000000000000001\nm,__proto__=q small=6i 2',
      { bucket: 'exact' },
    )
    const rows = await client.influxql('SELECT * FROM m GROUP BY *', { database: 'exact', epoch: 'ns' })
    const nothing = { big: null, huge: null, float: null, text: null, on: null }
    expect(rows).toEqual([
      {
        _measurement: 'm',
        ['__proto__']: 'p',
        time: 1700000000000000001n,
        big: 2n ** 63n - 1n,
        huge: 2n ** 64n - 1n,
        small: 5,
        float: 1e19,
        text: 'é 12345678901234567890',
        on: true,
      },
      { _measurement: 'm', ['__proto__']: 'q', time: 2, small: 6, ...nothing },
    ])
  })

  it('influxql binds parameters as values', async () => {
    const client = connect()
    await client.write(
      "m,k=o'k&q=+ n=9007199254740993i 5\nm,k=o'k&q=+ n=9007199254740992i 6".replaceAll('q=', 'q\\='),
      { bucket: 'bound', precision: 's' },
    )
    const ask = (params: Parameters<InfluxDB['influxql']>[1]['params']) =>
      client.influxql('SELECT n FROM m WHERE k = $k AND n = $n AND time > $since', {
        database: 'bound',
        params,
      })
    const params = { k: "o'k&q=+", n: 9007199254740993n, since: new Date(1000) }
    expect(await ask(params)).toEqual([{ _measurement: 'm', time: '1970-01-01T00:00:05Z', n: params.n }])
    expect(await ask({ ...params, k: "' OR k != '" })).toEqual([])
  })

  it('influxql throws what went wrong, even after a statement that worked', async () => {
    await expect(connect().influxql('SELECT FROM')).rejects.toMatchObject({ statusCode: 400 })
    await expect(connect().influxql('SHOW DATABASES; SELECT v FROM none..m')).rejects.toThrow(
      'database not found',
    )
  })

  it('write takes text and JSON in each dialect', async () => {
    const client = connect()
    const bucket = 'dialects'
    const point = { timestamp: 1700000000, tags: { site: 'oslo' } }
    await client.write('a,site=oslo value=1u16 1700000000', { bucket, dialect: 'tdengine', precision: 's' })
    await client.write('b 1700000000 2 site=oslo', { bucket, dialect: 'kaiwudb', protocol: 'telnet' })
    await client.write([{ ...point, metric: 'c', value: 3n }], { bucket, dialect: 'opentsdb' })
    await client.write([{ ...point, metric: 'd', fields: { value: 4 } }], { bucket, dialect: 'lindorm' })
    expect(
      await client.getQueryApi('o').collectRows(flux`from(bucket: ${bucket}) |> range(start: 0)`),
    ).toMatchObject(
      [...'abcd'].map((_measurement, at) => ({
        _measurement,
        _value: at + 1,
        site: 'oslo',
        _time: '2023-11-14T22:13:20Z',
      })),
    )
    await expect(client.write('a v=200i8', { bucket, dialect: 'tdengine' })).rejects.toMatchObject({
      statusCode: 400,
    })
  })

  it('explain gives the statements of a query, and the paths and table names of a line', async () => {
    const client = connect()
    await client.write('pump,site=oslo rpm=1 1', { bucket: 'plant' })
    const statements = [expect.stringMatching(/^SELECT `?rpm`? FROM root\.`?plant`?\.`?pump/)]
    const query = flux`from(bucket: "plant") |> range(start: 0) |> filter(fn: (r) => r._field == ${'rpm'})`
    expect(await client.explain({ flux: query })).toMatchObject({ statements })
    expect(await client.explain({ influxql: 'SELECT rpm FROM pump', database: 'plant' })).toMatchObject({
      statements,
    })
    expect(await client.explain({ write: 'pump,site=oslo,line=7 rpm=2', bucket: 'plant' })).toEqual({
      series: [
        {
          measurement: 'pump',
          tags: { line: '7', site: 'oslo' },
          paths: { rpm: expect.stringMatching(/^root\W+plant\W+pump\W+oslo\W+7\W+rpm`?$/) },
          tdengine2: 't_eec344f25d316a627b86855b56ca0ffb',
          tdengine3: 't_626a315df244c3eefb0fca565b85867b',
          kaiwudb: '50043f150d81130355b132b33ef91a650d008b61f0c0e0e625254fffcbf76b7a',
        },
      ],
    })
    expect(await client.influxql('SELECT rpm FROM pump', { database: 'plant' })).toHaveLength(1)
  })
})
