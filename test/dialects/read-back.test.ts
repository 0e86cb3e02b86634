import { describe, expect, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { ORG, TOKEN } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { openGateway } from './support.js'

/** Each value as the annotated CSV spells it, so that no digit passes through a number. */
async function readWithFlux(client: InfluxDB, bucket: string) {
  const rows: string[] = []
  const flux = `from(bucket: "${bucket}") |> range(start: 0)`
  for await (const { values, tableMeta } of client.getQueryApi(ORG).iterateRows(flux)) {
    const cell = (label: string) => values[tableMeta.column(label).index]
    const type = tableMeta.column('_value').dataType
    rows.push(
      `${cell('_measurement')},${cell('site')} ${cell('_field')}=${cell('_value')} ${type} ${cell('_time').slice(17)}`,
    )
  }
  return rows
}

function suite(storeUrl: () => Promise<string>) {
  async function open() {
    const gateway = await openGateway(await storeUrl())
    const client = new InfluxDB({ url: gateway.url, token: TOKEN })
    return { ...gateway, read: (bucket: string) => readWithFlux(client, bucket) }
  }

  test('TDengine', async () => {
    const { send, webSocket, read } = await open()
    const fields =
      'a=-128i8,b=18446744073709551615u,c=61.1f32,d=L"kjører \\"nå\\"",e=B"\\x0aff",f=G"Point(1 2)",g=t'
    await send('/influxdb/v1/write?db=plant', `line,site=root ${fields} 1700000000123456789`)
    await send('/opentsdb/v1/put/telnet/plant', 'put tel.net 1700000000123 7i16 site=PH')
    const { ask } = await webSocket()
    await ask('conn', { password: TOKEN, db: 'plant' })
    const data =
      '{"metric":"ws","timestamp":1700000000,"value":{"value":-9007199254740993,"type":"i64"},"tags":{"site":7}}'
    await ask('insert', { protocol: 3, data })
    expect((await send('/influxdb/v1/write?db=plant', 'line,site=root a=1i16')).status).toBe(500)
    expect(await read('plant')).toEqual([
      'line,root a=-128 long 20.123456789Z',
      'line,root b=18446744073709551615 unsignedLong 20.123456789Z',
      'line,root c=61.1 double 20.123456789Z',
      'line,root d=kjører "nå" string 20.123456789Z',
      'line,root e=\\x0aff string 20.123456789Z',
      'line,root f=Point(1 2) string 20.123456789Z',
      'line,root g=true boolean 20.123456789Z',
      'tel_net,PH _value=7 long 20.123Z',
      'ws,7 _value=-9007199254740993 long 20Z',
    ])
  })

  test('KaiwuDB', async () => {
    const { send, read } = await open()
    await send('/restapi/influxdb', 'a,site=oslo n=9223372036854775807u,s="C:\\x" 1700000000000000001')
    await send('/restapi/opentsdbtelnet', 'b.b 1700000000000001 0.30000000000000004 site=oslo')
    await send('/restapi/opentsdbjson', [
      { metric: 'c', timestamp: 1700000000, value: 18, tags: { site: 1.5 } },
    ])
    expect(await read('defaultdb')).toEqual([
      'a,oslo n=9223372036854775807 long 20.000000001Z',
      'a,oslo s=C:\\x string 20.000000001Z',
      'b.b,oslo value=0.30000000000000004 double 20.000001Z',
      'c,1.5 value=18 double 20Z',
    ])
  })

  test('OpenTSDB, and through its own query', async () => {
    const { send, telnet, read } = await open()
    await telnet('put sys.cpu 1700000000 9007199254740992 site=a/b\n')
    await send('/api/put', {
      metric: 'sys.cpu',
      timestamp: 1700000000250,
      value: -0.5,
      tags: { site: 'a/b' },
    })
    expect(await read('opentsdb')).toEqual([
      'sys.cpu,a/b value=9007199254740992 double 20Z',
      'sys.cpu,a/b value=-0.5 double 20.25Z',
    ])
    const dps = async (m: string) => (await send(`/api/query?start=1600000000&ms&m=${m}`)).json[0].dps
    expect(await dps('sum:sys.cpu')).toEqual({ 1700000000000: 2 ** 53, 1700000000250: -0.5 })
    expect(await dps('sum:1m-min:sys.cpu{site=*}')).toEqual({ 1699999980000: -0.5 })
  })

  test('Lindorm, and through its own queries', async () => {
    const { send, read } = await open()
    const fields = { ok: false, raw: { type: 'bytes', content: 'Af8=' }, rpm: 1450, state: '运行' }
    await send('/api/mput', [{ metric: 'pump', timestamp: 1700000000, tags: { site: "[a='b']" }, fields }])
    expect(await read('opentsdb')).toEqual([
      "pump,[a='b'] ok=false boolean 20Z",
      "pump,[a='b'] raw=Af8= string 20Z",
      "pump,[a='b'] rpm=1450 double 20Z",
      "pump,[a='b'] state=运行 string 20Z",
    ])
    const { json } = await send('/api/query/mlast', {
      tupleFormat: true,
      queries: [{ metric: 'pump', fields: '*' }],
    })
    expect(json[0].values).toEqual([[1700000000, ...Object.values(fields)]])
  })

  test('the SDK, without a gateway', async () => {
    const client = new InfluxDB({ url: await storeUrl() })
    const timestamp = { value: 1700000000123456789n, type: 'ns' }
    const point = {
      metric: 'a',
      timestamp,
      value: { value: 2n ** 63n - 1n, type: 'i64' },
      tags: { site: 'oslo' },
    }
    await client.write([point], { bucket: 'sdk', dialect: 'tdengine' })
    await client.write('put b 1700000000 1 site=oslo', { bucket: 'sdk', dialect: 'opentsdb' })
    expect(await readWithFlux(client, 'sdk')).toEqual([
      'a,oslo _value=9223372036854775807 long 20.123456789Z',
      'b,oslo value=1 double 20Z',
    ])
    await client.close()
  })
}

describe('read back through Flux from SQLite', () => suite(async () => 'sqlite::memory:'))

describeWith(IOTDB, 'read back through Flux from IoTDB', () =>
  suite(async () => withUniquePrefix((await sharedIotdb()).url)),
)
