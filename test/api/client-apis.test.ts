// The classes of @influxdata/influxdb-client-apis, unchanged, over both ways in.
import { HttpError, setLogger } from '@influxdata/influxdb-client'
import * as apis from '@influxdata/influxdb-client-apis'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { startTestGateway } from '../support/gateway.js'

// The client logs each refused write, and one is refused on purpose.
setLogger({ error: () => {}, warn: () => {} })

const WAYS = {
  'in-process': async () => ({ url: 'sqlite::memory:', close: async () => {} }),
  'through the gateway': () => startTestGateway('sqlite::memory:'),
}

describe.each(Object.entries(WAYS))('%s', (_, open) => {
  let server: { url: string; close(): Promise<void> }
  let client: InfluxDB
  let orgID: string
  beforeAll(async () => {
    server = await open()
    client = new InfluxDB({ url: server.url, token: 'secret' })
    orgID = (await new apis.OrgsAPI(client).getOrgs({ org: 'acme' })).orgs[0].id
  })
  afterAll(() => server.close())

  const createBucket = (name) => new apis.BucketsAPI(client).postBuckets({ body: { orgID, name } })
  const valuesIn = (bucket, reader = client) =>
    reader
      .getQueryApi('acme')
      .collectRows(`from(bucket: "${bucket}") |> range(start: 0)`, (row, table) => table.get(row, '_value'))

  async function write(bucket, lines, writer = client) {
    const writeApi = writer.getWriteApi('acme', bucket, 's')
    writeApi.writeRecords(lines)
    await writeApi.flush()
  }

  test('status and identity', async () => {
    await new apis.PingAPI(client).getPing()
    expect(await new apis.HealthAPI(client).getHealth()).toMatchObject({ status: 'pass' })
    expect(await new apis.ReadyAPI(client).getReady()).toMatchObject({ status: 'ready' })
    expect(await new apis.SetupAPI(client).getSetup()).toEqual({ allowed: false })
    expect(await new apis.MeAPI(client).getMe()).toMatchObject({ name: 'operator', status: 'active' })
    expect(await new apis.RootAPI(client).getRoutes()).toMatchObject({ buckets: '/api/v2/buckets' })
    expect((await new apis.OrgsAPI(client).getOrgsID({ orgID })).id).toBe(orgID)
  })

  test('a bucket is created, changed and dropped', async () => {
    const buckets = new apis.BucketsAPI(client)
    const { id: bucketID } = await createBucket('life')
    const body = { name: 'afterlife', retentionRules: [{ type: 'expire', everySeconds: 86_400 }] }
    await buckets.patchBucketsID({ bucketID, body })
    expect((await buckets.getBuckets({ orgID, name: 'afterlife' })).buckets).toMatchObject([body])
    await buckets.deleteBucketsID({ bucketID })
    const error = await buckets.getBucketsID({ bucketID }).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(HttpError)
    expect(error).toMatchObject({ statusCode: 404, code: 'not found' })
  })

  test('paging by offset and by id meets every bucket once', async () => {
    const buckets = new apis.BucketsAPI(client)
    for (let count = 0; count < 23; count++) await createBucket(`page${count}`)
    const idsOf = async (request) => (await buckets.getBuckets(request)).buckets.map(({ id }) => id)
    const all = await idsOf({ limit: 100 })
    const first = await idsOf({})
    expect(first).toHaveLength(20)
    expect([...first, ...(await idsOf({ offset: 20 }))]).toEqual(all)
    expect([...first, ...(await idsOf({ after: first.at(-1) }))]).toEqual(all)
  })

  test('points are deleted by predicate', async () => {
    await write('tanks', ['tank,id=a v=1 1', 'tank,id=b v=2 1', 'tank,id=a v=3 9'])
    const body = { start: new Date(0).toISOString(), stop: new Date(5000).toISOString(), predicate: 'id="a"' }
    await new apis.DeleteAPI(client).postDelete({ org: 'acme', bucket: 'tanks', body })
    expect(await valuesIn('tanks')).toEqual([3, 2])
  })

  test('a mapping is created, changed and removed', async () => {
    const dbrps = new apis.DbrpsAPI(client)
    const { id: bucketID } = await createBucket('mapped')
    const body = { orgID, bucketID, database: 'legacy', retention_policy: 'raw' }
    const { id: dbrpID } = await dbrps.postDBRP({ body })
    await dbrps.patchDBRPID({ orgID, dbrpID, body: { retention_policy: 'fine' } })
    const { content } = await dbrps.getDBRPsID({ orgID, dbrpID })
    expect(content).toMatchObject({ bucketID, retention_policy: 'fine', default: true })
    await dbrps.deleteDBRPID({ orgID, dbrpID })
    expect((await dbrps.getDBRPs({ orgID, db: 'legacy' })).content).toEqual([])
  })

  test('a read-only token reads until it is revoked', async () => {
    const authorizations = new apis.AuthorizationsAPI(client)
    const { id } = await createBucket('board')
    await write('board', ['m v=1 1'])
    const permissions = [{ action: 'read', resource: { type: 'buckets', id, orgID } }]
    const { id: authID, token } = await authorizations.postAuthorizations({ body: { orgID, permissions } })
    const dashboard = new InfluxDB({ url: server.url, token })
    expect(await valuesIn('board', dashboard)).toEqual([1])
    await expect(write('board', ['m v=2 2'], dashboard)).rejects.toMatchObject({ statusCode: 403 })
    await authorizations.deleteAuthorizationsID({ authID })
    await expect(valuesIn('board', dashboard)).rejects.toMatchObject({ statusCode: 401 })
  })

  test('what is not supported says so', async () => {
    await expect(new apis.ScrapersAPI(client).getScrapers()).rejects.toMatchObject({
      statusCode: 501,
      message: expect.stringContaining('GET /api/v2/scrapers'),
    })
  })
})
