import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { BucketsAPI } from '@influxdata/influxdb-client-apis'
import { InfluxDB } from '../../src/index.js'
import { messageOf } from '../../src/model/errors.js'
import { type App, PACKAGE_NAME } from '../../test/support/built-package.js'

type Check = (output: string, client: InfluxDB) => void | Promise<void>

function pointsOf(client: InfluxDB, bucket: string, measurement: string): Promise<Record<string, unknown>[]> {
  return client
    .getQueryApi('my-org')
    .collectRows(
      `from(bucket: "${bucket}") |> range(start: 0) |> filter(fn: (r) => r._measurement == "${measurement}")`,
    )
}

const printsTheTemperatures: Check = async (output, client) => {
  const points = await pointsOf(client, 'my-bucket', 'temperature')
  assert.deepEqual(
    output.split('\n').filter((line) => line.includes('value=')),
    points.map(({ _time, _value }) => `${_time} temperature in '${hostname()}' (write.ts): value=${_value}`),
  )
  assert.match(output, /value=.*SUCCESS/s)
}

const makesTheBucket: Check = async (output, client) => {
  const { buckets = [] } = await new BucketsAPI(client).getBuckets({ name: 'example-bucket' })
  assert.equal(buckets.length, 1)
  assert.match(output, new RegExp(`"id": "${buckets[0].id}".*SUCCESS`, 's'))
}

/** In order, since some read or delete what others wrote. They catch their errors, so exit codes tell nothing. */
const EXAMPLES: readonly (readonly [file: string, check: Check])[] = [
  [
    'write.mjs',
    async (output, client) => {
      const printed = Array.from(output.matchAll(/ value=([\d.]+)/g), ([, value]) => Number(value))
      const stored = (await pointsOf(client, 'my-bucket', 'temperature')).map((point) => point._value)
      assert.equal(printed.length, 2)
      assert.deepEqual(stored.sort(), printed.sort())
    },
  ],
  ['queryWithParams.mjs', printsTheTemperatures],
  ['query.ts', printsTheTemperatures],
  ['rxjs-query.ts', printsTheTemperatures],
  [
    'writeAdvanced.mjs',
    async (output, client) => {
      assert.match(output, /measurement since .+: +10000\nFINISHED writing 10000 points/)
      assert.equal((await pointsOf(client, 'my-bucket', 'temperature2')).length, 10_000)
    },
  ],
  [
    'delete.ts',
    async (output, client) => {
      assert.match(output, /SUCCESS/)
      assert.deepEqual(await pointsOf(client, 'my-bucket', 'temperature'), [])
      assert.equal((await pointsOf(client, 'my-bucket', 'temperature2')).length, 10_000)
    },
  ],
  ['createBucket.mjs', makesTheBucket],
  ['ping.mjs', (output) => assert.match(output, /Ping SUCCESS/)],
  [
    'influxdb-1.8.ts',
    async (output, client) => {
      const [point, ...others] = await pointsOf(client, 'telegraf/autogen', 'mem')
      assert.deepEqual([point.host, point._value, others], ['host1', 23.43234543, []])
      assert.ok(output.includes(`${point._time} mem : used_percent=23.43234543\n\nQuery FINISHED`), output)
    },
  ],
]

/** Runs upstream's examples on an empty store, with their import and URL swapped. Gives each one's fault, if any. */
export async function* runExamples(
  checkout: string,
  app: App,
  url: string,
): AsyncIterable<[file: string, fault?: string]> {
  const copy = (file: string): Promise<void> => {
    const text = readFileSync(join(checkout, 'examples', file), 'utf8')
      .replace("'@influxdata/influxdb-client'", `'${PACKAGE_NAME}'`)
      .replace("url: 'http://localhost:8086'", 'url: process.env.INFLUX_URL')
    return app.write(file, text)
  }
  await copy('env.mjs')
  const client = new InfluxDB({ url, timeout: 60_000 })
  for (const [file, check] of EXAMPLES) {
    try {
      await copy(file)
      await check(
        await app.node(file.endsWith('.ts') ? ['--import', 'tsx', file] : [file], { INFLUX_URL: url }),
        client,
      )
      yield [file]
    } catch (error) {
      yield [file, messageOf(error)]
    }
  }
}
