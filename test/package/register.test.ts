import { cp } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import {
  type App,
  CLEAN_ENV,
  createAppWithPackage,
  PACKAGE_NAME,
  ROOT,
  run,
} from '../support/built-package.js'
import { startTestGateway, type TestGateway, TOKEN } from '../support/gateway.js'

const UPSTREAM = '@influxdata/influxdb-client'
const REGISTER = `${PACKAGE_NAME}/register`

/** A published package with older copies of both clients in a node_modules of its own. */
const NODES = 'node-red-contrib-influxdb'

/** As much of Node-RED as its nodes use. `flow` writes through one node, and reads through another. */
const FLOW = `
  const types = {}
  let server
  require('${NODES}')({
    nodes: {
      registerType: (name, type) => (types[name] = type),
      getNode: () => server,
      createNode: (node, { credentials }) => Object.assign(node, { credentials, on: (_, take) => (node.take = take) }),
    },
  })
  const pass = (node, message) =>
    new Promise((resolve, reject) => node.take(message, () => {}, (error) => (error ? reject(error) : resolve(message.payload))))
  module.exports = async function flow(settings, query) {
    server = new types.influxdb(settings)
    const target = { measurement: 'pump', org: 'o', bucket: 'plant', precisionV18FluxV20: 'ms' }
    if (query) return pass(new types['influxdb in']({ org: 'o', query }), {})
    await pass(new types['influxdb out'](target), { payload: settings.payload })
  }`

let app: App
/** Stands for the InfluxDB at a URL that is redirected, and at one that is not. */
let former: TestGateway
let other: TestGateway
beforeAll(async () => {
  ;[app, former, other] = await Promise.all([createAppWithPackage(), startTestGateway(), startTestGateway()])
  await app.write('flow.cjs', FLOW)
})
afterAll(() => Promise.all([app.remove(), former.close(), other.close()]))

async function start(args: string[], env: Record<string, string> = {}) {
  const settings = { IOTDB_INFLUX_STORE: 'sqlite::memory:', IOTDB_INFLUX_REDIRECT: former.url, ...env }
  const { stdout, stderr } = await run(process.execPath, args, {
    cwd: app.folder,
    env: { ...CLEAN_ENV, ...settings },
    timeout: 50_000,
  })
  return { result: JSON.parse(stdout), stderr }
}

async function databasesOf({ url }: TestGateway) {
  return (await new InfluxDB({ url, token: TOKEN }).influxql('SHOW DATABASES')).map(({ name }) => name)
}

it.each(['--import', '--require'])(
  "with %s, Node-RED's nodes run unchanged on both their clients",
  async (flag) => {
    await app.write(
      'nodes.cjs',
      `const flow = require('./flow.cjs')
    const v2 = { influxdbVersion: '2.0', url: '${former.url}', credentials: { token: 'leftover' } }
    const v1 = { hostname: 'localhost', port: '${new URL(former.url).port}', database: 'plant', credentials: {} }
    ;(async () => {
      await flow({ ...v2, payload: { a: 1 } })
      await flow({ ...v1, payload: { b: 2 } })
      await flow({ ...v2, url: 'sqlite::memory:', payload: { c: 3 } })
      await flow({ ...v1, hostname: 'sqlite::memory:', payload: { d: 4 } })
      const flux = await flow(v2, 'from(bucket: "plant") |> range(start: 0, stop: 1m)')
      const [{ time, ...influxql }] = await flow(v1, 'SELECT sum(*) FROM pump')
      console.log(JSON.stringify([flux.map((row) => row._value), influxql]))
    })()`,
    )
    expect(await start([flag, REGISTER, 'nodes.cjs'])).toEqual({
      result: [[1, 2, 3, 4], { sum_a: 1, sum_b: 2, sum_c: 3, sum_d: 4 }],
      stderr: '',
    })
    expect(await databasesOf(former)).not.toContain('plant')
  },
)

it.each(['--import', '--require'])(
  'with %s, ES modules with nested copies share that store',
  async (flag) => {
    const plugin = 'node_modules/plugin'
    await cp(join(ROOT, 'node_modules', NODES, 'node_modules'), join(app.folder, plugin, 'node_modules'), {
      recursive: true,
    })
    await app.write(
      `${plugin}/index.mjs`,
      `import { InfluxDB, HttpError, Point } from '${UPSTREAM}'
    import { BucketsAPI } from '${UPSTREAM}-apis'
    import Influx, { InfluxDB as NodeInflux } from 'influx'
    import flow from '../../flow.cjs'
    const client = new InfluxDB('${former.url}')
    const writer = client.getWriteApi('o', 'plant')
    writer.writePoint(new Point('pump').floatField('a', 1))
    await writer.close()
    await new NodeInflux('${former.url}/plant').writePoints([{ measurement: 'pump', fields: { a: 2 } }])
    const [{ sum }] = await flow({ hostname: 'sqlite::memory:', database: 'plant', credentials: {} }, 'SELECT sum(a) FROM pump')
    const { buckets } = await new BucketsAPI(client).getBuckets({ name: 'plant' })
    const error = await client.getQueryApi('o').collectRows('from(').catch((error) => error)
    console.log(JSON.stringify([sum, buckets.length, error instanceof HttpError, Influx.InfluxDB === NodeInflux]))`,
    )
    const { result, stderr } = await start([`${plugin}/index.mjs`], { NODE_OPTIONS: `${flag} ${REGISTER}` })
    expect([result, stderr]).toEqual([[3, 1, true, true], ''])
  },
)

it('reaches worker threads', async () => {
  await app.write(
    'threads.mjs',
    `import { isMainThread, Worker } from 'node:worker_threads'
    import { InfluxDB } from '${UPSTREAM}'
    if (isMainThread) new Worker(new URL(import.meta.url))
    else console.log(await new InfluxDB('${former.url}').getQueryApi('o').collectRows('buckets()').then(Array.isArray))`,
  )
  expect(await start(['--require', REGISTER, 'threads.mjs'])).toEqual({ result: true, stderr: '' })
})

it('leaves other servers alone, and warns of whatever does not reach the store', async () => {
  await app.write(
    'mixed.mjs',
    `import { get } from 'node:http'
    import { InfluxDB } from '${UPSTREAM}'
    import { InfluxDB as NodeInflux } from 'influx'
    await new InfluxDB({ url: '${other.url}', token: '${TOKEN}' }).write('m v=1', { bucket: 'two' })
    await new NodeInflux('${other.url.replace('//', `//u:${TOKEN}@`)}/').createDatabase('one')
    const url = '${former.url}/ping'
    if (process.argv[2] === 'fetch') console.log((await fetch(url)).status)
    else get(url, (response) => console.log(response.resume().statusCode))`,
  )
  for (const way of ['fetch', 'http']) {
    const { result, stderr } = await start(['--import', REGISTER, 'mixed.mjs', way])
    expect(result).toBe(204)
    expect(stderr.match(/(?<=IoTDBInfluxWarning: ).*?:\d+/g)).toEqual([
      `A client of http://localhost:${new URL(other.url).port}`,
      `A request went to http://localhost:${new URL(former.url).port}`,
    ])
    expect(stderr).not.toContain(TOKEN)
  }
  expect(await databasesOf(other)).toEqual(expect.arrayContaining(['one', 'two']))
})

it('stops the program before it starts if the store is missing', async () => {
  await expect(start(['--import', REGISTER, '-p', '1'], { IOTDB_INFLUX_STORE: '' })).rejects.toMatchObject({
    stdout: '',
    stderr: expect.stringContaining("needs a store's URL in IOTDB_INFLUX_STORE"),
  })
})

it("names this way where an override has put the package in upstream's place", async () => {
  await cp(
    join(app.folder, 'node_modules', PACKAGE_NAME),
    join(app.folder, 'overridden/node_modules', UPSTREAM),
    { recursive: true },
  )
  for (const [file, text] of [
    ['overridden/app.cjs', `require('${UPSTREAM}')`],
    ['overridden/app.mjs', `import { InfluxDB, Point, flux } from '${UPSTREAM}'`],
  ]) {
    await app.write(file, text)
    await expect(app.node([file])).rejects.toThrow(new RegExp(`^Error: .*node --import ${REGISTER}$`, 'm'))
  }
})
