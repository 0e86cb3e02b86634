import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { Workload } from '../test/influxql/random-queries.js'
import { ORG, startTestGateway, TOKEN } from '../test/support/gateway.js'
import { difference } from './conformance/compare.mjs'

const {
  INFLUX_URL,
  INFLUX_TOKEN = TOKEN,
  INFLUX_ORG = ORG,
  FIRST_SEED = 1,
  SEEDS = 4,
  QUERIES = 250,
} = process.env

function clientOf(url: string, token: string) {
  return async (method: string, path: string, body?: string | URLSearchParams) => {
    const response = await fetch(url + path, { method, headers: { authorization: `Token ${token}` }, body })
    return { status: response.status, body: await response.text() }
  }
}

describe.runIf(INFLUX_URL)('random SELECTs beside the InfluxDB 2.x at INFLUX_URL', () => {
  const seeds = Array.from({ length: Number(SEEDS) }, (_, at) => Number(FIRST_SEED) + at)

  test.for(seeds)('seed %i', { timeout: 1_800_000 }, async (seed, { onTestFinished }) => {
    const gateway = await startTestGateway()
    onTestFinished(() => gateway.close())
    const [theirs, ours] = [clientOf(INFLUX_URL, INFLUX_TOKEN), clientOf(gateway.url, TOKEN)]
    const name = `differential_${randomUUID()}`
    const { orgs } = JSON.parse(
      (await theirs('GET', `/api/v2/orgs?${new URLSearchParams({ org: INFLUX_ORG })}`)).body,
    )
    const bucket = JSON.parse(
      (await theirs('POST', '/api/v2/buckets', JSON.stringify({ orgID: orgs[0].id, name }))).body,
    )
    onTestFinished(() => theirs('DELETE', `/api/v2/buckets/${bucket.id}`))

    const workload = new Workload(seed)
    for (const send of [theirs, ours])
      expect((await send('POST', `/write?db=${name}`, workload.lines.join('\n'))).status).toBe(204)
    const disagreements = []
    for (let count = 0; count < Number(QUERIES); count++) {
      const q = workload.comparableQuery()
      const [expected, actual] = await Promise.all(
        [theirs, ours].map((send) => send('POST', `/query?db=${name}`, new URLSearchParams({ q }))),
      )
      const found = difference({}, expected, actual)
      if (found !== undefined) disagreements.push(`${q}\n  ${found}`)
    }
    expect(disagreements).toEqual([])
  })
})
