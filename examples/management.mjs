// Upstream's management package takes our client as it is.
import { AuthorizationsAPI, BucketsAPI, DeleteAPI, OrgsAPI } from '@influxdata/influxdb-client-apis'
import { HttpError, InfluxDB } from 'iotdb-influxdb-client'

const url = process.env.INFLUX_URL ?? 'sqlite::memory:'
const admin = new InfluxDB({ url, token: process.env.INFLUX_TOKEN })
const [{ id: orgID, name: org }] = (await new OrgsAPI(admin).getOrgs()).orgs

const buckets = new BucketsAPI(admin)
const bucket = await buckets.postBuckets({
  body: { orgID, name: 'trial', retentionRules: [{ type: 'expire', everySeconds: 7 * 86_400 }] },
})
const writeApi = admin.getWriteApi(org, bucket.name, 'ms')
writeApi.writeRecords(['door,room=lab open=true', 'door,room=hall open=false'])
await writeApi.close()

await new DeleteAPI(admin).postDelete({
  org,
  bucket: bucket.name,
  body: { start: '1970-01-01T00:00:00Z', stop: '2100-01-01T00:00:00Z', predicate: 'room="hall"' },
})

const authorizations = new AuthorizationsAPI(admin)
const readOnly = await authorizations.postAuthorizations({
  body: { orgID, permissions: [{ action: 'read', resource: { type: 'buckets', id: bucket.id, orgID } }] },
})
const reader = new InfluxDB({ url, token: readOnly.token })
const rows = await reader.getQueryApi(org).collectRows('from(bucket: "trial") |> range(start: -1h)')
console.log(`The reader sees: ${rows.map((row) => row.room)}`)
try {
  await reader.write('door,room=lab open=false', { bucket: bucket.name })
} catch (error) {
  if (!(error instanceof HttpError)) throw error
  console.log(`The reader may not write: ${error.statusCode}`)
}

await authorizations.deleteAuthorizationsID({ authID: readOnly.id })
await buckets.deleteBucketsID({ bucketID: bucket.id })
