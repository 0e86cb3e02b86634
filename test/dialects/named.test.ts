import { createHash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { TOKEN } from '../support/gateway.js'
import { openGateway } from './support.js'

const bucket = 'plant'

async function connect() {
  const gateway = await openGateway('sqlite::memory:')
  await gateway.db.buckets.create({ name: bucket, retentionSeconds: 0 })
  return { ...gateway, client: new InfluxDB({ url: gateway.url, token: TOKEN }) }
}

describe("the SDK's write", () => {
  test("follows the dialect's rule for a bad row's neighbours, and says which it was", async () => {
    const { client, lines } = await connect()
    const body = 'm v=1 1\nm v=x 2'
    await expect(client.write(body, { bucket, dialect: 'tdengine' })).rejects.toMatchObject({
      statusCode: 400,
      message: expect.stringContaining('row 2: invalid value "x"'),
    })
    expect(await lines(bucket)).toEqual([])
    await expect(client.write(body, { bucket, dialect: 'kaiwudb' })).rejects.toMatchObject({
      statusCode: 422,
      message: expect.stringMatching(/partial write: row 2: .* dropped=1/),
    })
    await client.write('m v=2 2', { bucket, precision: 's' })
    expect(await lines(bucket)).toEqual(['m v=1 1', 'm v=2 2000000000'])
  })

  test('refuses a dialect, a protocol or a precision that does not exist', async () => {
    const { client } = await connect()
    for (const options of [
      { dialect: 'graphite' },
      { dialect: 'lindorm', protocol: 'line' },
      { protocol: 'constructor' },
      { precision: 'h' },
      { dialect: 'kaiwudb', precision: 's' },
    ]) {
      await expect(client.write('m v=1', { bucket, ...options })).rejects.toMatchObject({ statusCode: 400 })
    }
  })
})

describe('explaining a write', () => {
  test("gives each series' paths and the vendors' names for it, and stores nothing", async () => {
    const { client, lines } = await connect()
    const write = 'pump,site=oslo,line=7 rpm=1\npump,line=7,site=oslo temp=2'
    expect(await client.explain({ write, bucket })).toEqual({
      series: [
        {
          measurement: 'pump',
          tags: { line: '7', site: 'oslo' },
          paths: {
            rpm: 'root.plant.pump.`7`.oslo.rpm',
            temp: 'root.plant.pump.`7`.oslo.temp',
          },
          tdengine2: 't_eec344f25d316a627b86855b56ca0ffb',
          tdengine3: 't_626a315df244c3eefb0fca565b85867b',
          kaiwudb: '50043f150d81130355b132b33ef91a650d008b61f0c0e0e625254fffcbf76b7a',
        },
      ],
    })
    expect(await lines(bucket)).toEqual([])
  })

  test('places new tag keys one after another, in a bucket that it does not create', async () => {
    const { client } = await connect()
    const write = 'student,name=A,phone=B,sex=C score=99\nstudent,address=D score=98'
    const { series } = await client.explain({ write, bucket: 'monitor' })
    expect(series.map(({ paths }) => paths.score)).toEqual([
      'root.monitor.student.A.B.C.score',
      'root.monitor.student.PH.PH.PH.D.score',
    ])
    await expect(
      client.explain({ flux: 'from(bucket: "monitor") |> range(start: 0)' }),
    ).rejects.toMatchObject({ statusCode: 404 })
  })

  test('knows that the names depend on the protocol and on the types of tags', async () => {
    const { client } = await connect()
    const explain = async (write, options) => (await client.explain({ write, bucket, ...options })).series[0]
    const point = { metric: 'a.b', timestamp: 1700000000, value: 1, tags: { site: 'oslo', line: 7 } }
    expect(
      await explain('m 1700000000 1 site=oslo line=7', { dialect: 'kaiwudb', protocol: 'telnet' }),
    ).toMatchObject({
      kaiwudb: 'ad865b5764ed50f286d5b8059552d20b04097ddad8326327539e61af46345bcc',
    })
    expect(await explain([point], { dialect: 'kaiwudb' })).toMatchObject({
      kaiwudb: 'b164b23df687ebd40dbde40538f22a4f75e80f8f91eca32a70716a80258bea08',
    })
    const hash = createHash('md5').update('a_b,line=').update(Float64Array.of(7)).update(',Site=oslo')
    expect(
      await explain({ ...point, tags: { Site: 'oslo', line: 7 } }, { dialect: 'tdengine' }),
    ).toMatchObject({
      measurement: 'a_b',
      tdengine3: `t_${hash.digest('hex')}`,
    })
  })
})
