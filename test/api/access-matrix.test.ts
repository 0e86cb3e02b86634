// Every way to read or change a bucket, tried by every kind of limited token.
import { describe, expect, test } from 'vitest'
import { EDITING_ROUTES } from '../../src/api/editing/routes.js'
import { dialectRoutes } from '../../src/dialects/routes.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { permission, testApi } from './support.js'

/** Every name and value in the bucket `target` has this word in it, and no request does. */
const MARK = 'hush'
const POINTS = 'hush_m,hush_k=hush_v hush_f="hush" 1\nload,hush_k=hush_v value=1 1700000000000000000'

const HOLDINGS = [[], ['read'], ['write'], ['read', 'write']]

const FROM = 'from(bucket: "target") |> range(start: 0)'
const OWN = 'from(bucket: "own") |> range(start: 0)'
const SCHEMA = 'import "influxdata/influxdb/schema"\nschema'
const SPAN = { start: '1970-01-01T00:00:00Z', stop: '2100-01-01T00:00:00Z' }

const flux = (query) => (server, token, id) => server.flux(query.replace('$ID', id), token)
const influxql = (db, query) => (server, token) => server.influxql(db, query, token)
const http = (line, options?) => (server, token, id) => {
  const json = options?.json && JSON.parse(JSON.stringify(options.json).replace('$ID', id))
  return server.send(line.replace('$ID', id), { ...options, json, token })
}

const POINT = { metric: 'new', timestamp: 1_700_000_000, tags: { a: 'b' } }
const query = (subquery) => ({ json: { start: 1_600_000_000, queries: [{ metric: 'load', ...subquery }] } })

const READS = {
  from: flux(FROM),
  'from by id': flux('from(bucketID: "$ID") |> range(start: 0)'),
  'from by a 1.8 name': flux('from(bucket: "target/autogen") |> range(start: 0)'),
  'from by the default policy': flux('from(bucket: "target/") |> range(start: 0)'),
  'a pushed-down aggregate': flux(`${FROM} |> count()`),
  'a pushed-down selector': flux(`${FROM} |> last()`),
  'a union': flux(`union(tables: [${OWN} |> filter(fn: (r) => false), ${FROM}])`),
  'schema.measurements': flux(`${SCHEMA}.measurements(bucket: "target", start: 0)`),
  'schema.tagKeys': flux(`${SCHEMA}.tagKeys(bucket: "target", start: 0)`),
  'schema.fieldKeys': flux(`${SCHEMA}.fieldKeys(bucket: "target", start: 0)`),
  "Flux's plan": http('POST /api/v2/explain/flux?org=a', { json: { query: FROM } }),
  'an inspection': http('POST /api/v2/inspect/flux?org=a', { json: { query: FROM } }),
  SELECT: influxql('target', 'SELECT * FROM /./'),
  'SELECT by a qualified name': influxql('own', 'SELECT * FROM target.autogen././'),
  'SELECT through a mapping': influxql('hush_db', 'SELECT count(*) FROM /./'),
  EXPLAIN: influxql('target', 'EXPLAIN SELECT * FROM /./'),
  'SHOW DATABASES': influxql('own', 'SHOW DATABASES'),
  'SHOW RETENTION POLICIES': influxql('own', 'SHOW RETENTION POLICIES ON target'),
  'SHOW MEASUREMENTS': influxql('own', 'SHOW MEASUREMENTS ON target'),
  'SHOW MEASUREMENTS ON *': influxql('own', 'SHOW MEASUREMENTS ON *.*'),
  'SHOW SERIES': influxql('target', 'SHOW SERIES'),
  'SHOW TAG KEYS': influxql('target', 'SHOW TAG KEYS'),
  'SHOW TAG VALUES': influxql('target', 'SHOW TAG VALUES WITH KEY =~ /./'),
  'SHOW FIELD KEYS': influxql('target', 'SHOW FIELD KEYS'),
  "OpenTSDB's query": http('POST /api/query', query({ aggregator: 'none' })),
  "OpenTSDB's suggestions": http('GET /api/suggest?type=tagv'),
  "OpenTSDB's lookup": http('GET /api/search/lookup?m=load'),
  "Lindorm's query": http('POST /api/mquery', query({ fields: [{ field: '*', aggregator: 'none' }] })),
  "Lindorm's last points": http('POST /api/query/mlast', query({ fields: ['*'] })),
  'the list of buckets': http('GET /api/v2/buckets'),
  'a bucket by name': http('GET /api/v2/buckets?name=target'),
  'a bucket by id': http('GET /api/v2/buckets/$ID'),
  'the list of mappings': http('GET /api/v2/dbrps?org=a'),
}

const CHANGES = {
  'the 2.x write': http('POST /api/v2/write?org=a&bucket=target', { body: 'm v=1' }),
  'the 2.x write by id': http('POST /api/v2/write?org=a&bucket=$ID', { body: 'm v=1' }),
  'the 2.x write by a 1.8 name': http('POST /api/v2/write?org=a&bucket=target/', { body: 'm v=1' }),
  'the 2.x write through a mapping': http('POST /api/v2/write?org=a&bucket=hush_db', { body: 'm v=1' }),
  'the 1.x write': http('POST /write?db=target', { body: 'm v=1' }),
  'the 1.x write through a mapping': http('POST /write?db=hush_db', { body: 'm v=1' }),
  "a dialect's write": http('POST /api/v2/dialects/write?bucket=target&dialect=tdengine', {
    body: 'm v=1i8',
  }),
  "TDengine's write": http('POST /influxdb/v1/write?db=target', { body: 'm v=1' }),
  "KaiwuDB's write": http('POST /restapi/influxdb?db=target', { body: 'm v=1' }),
  "OpenTSDB's write": http('POST /api/put', { json: { ...POINT, value: 1 } }),
  "Lindorm's write": http('POST /api/mput', { json: [{ ...POINT, fields: { v: 1 } }] }),
  delete: http('POST /api/v2/delete?org=a&bucket=target', { json: SPAN }),
  'to()': flux(`${OWN} |> to(bucket: "target")`),
  'to() by id': flux(`${OWN} |> to(bucketID: "$ID")`),
  'experimental.to()': flux(
    `import "experimental"\n${OWN} |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")
      |> experimental.to(bucket: "target")`,
  ),
  INTO: influxql('own', 'SELECT * INTO target.autogen.copy FROM m'),
  'a change of retention': http('PATCH /api/v2/buckets/$ID', {
    json: { retentionRules: [{ everySeconds: 3e9 }] },
  }),
  'dropping the bucket': http('DELETE /api/v2/buckets/$ID'),
  'a change that repeats the name': http('PATCH /api/v2/buckets/$ID', {
    json: { name: 'target', description: 'new' },
  }),
}

/** These look the database up in a listing, so they need the right to read as well. */
const STATEMENTS = {
  DELETE: influxql('target', 'DELETE FROM /./'),
  'DROP MEASUREMENT': influxql('target', 'DROP MEASUREMENT hush_m'),
  'DROP SERIES': influxql('target', 'DROP SERIES FROM /./'),
  'ALTER RETENTION POLICY': influxql('own', 'ALTER RETENTION POLICY autogen ON target DURATION 5000w'),
  'DROP RETENTION POLICY': influxql('own', 'DROP RETENTION POLICY autogen ON target'),
  'DROP DATABASE': influxql('own', 'DROP DATABASE target'),
}

const CREATIONS = {
  'a write to a missing bucket': http('POST /api/v2/write?org=a&bucket=new', { body: 'm v=1' }),
  'a 1.x write to a missing database': http('POST /write?db=new', { body: 'm v=1' }),
  'a new bucket': http('POST /api/v2/buckets', { json: { orgID: ORGANIZATION_ID, name: 'new' } }),
  'CREATE DATABASE': influxql('own', 'CREATE DATABASE new'),
  'CREATE RETENTION POLICY': influxql('own', 'CREATE RETENTION POLICY new ON own DURATION 1d REPLICATION 1'),
}

const map = (database, retention_policy) =>
  http('POST /api/v2/dbrps', {
    json: { orgID: ORGANIZATION_ID, bucketID: '$ID', database, retention_policy },
  })
const rename = (name) => http('PATCH /api/v2/buckets/$ID', { json: { name } })
const remap = (json) => http('PATCH /api/v2/dbrps/$ID?org=a', { json })

/** Each makes a name lead to the bucket `target`, so that others' writes to that name land there. */
const NAMINGS = {
  'a mapping of a free database': map('telegraf', 'autogen'),
  'a mapping of a free policy': map('target', 'weekly'),
  "a mapping of a policy of the token's other bucket": map('own', 'weekly'),
  'a rename to a free name': rename('telegraf'),
  'a rename to a free policy': rename('own/weekly'),
  "a change of a mapping's policy": remap({ retention_policy: 'weekly' }),
  'a change of the default': remap({ default: true }),
  'an empty change, which stores a virtual mapping': remap({}),
}

/** A store with the buckets `own` and `target`, and a token with all rights to the first. */
async function setUp(actions, scope = 'target') {
  const server = testApi({ moreRoutes: async () => [...EDITING_ROUTES, ...dialectRoutes('target')] })
  const own = await server.bucket('own')
  const { id } = await server.created('buckets', { name: 'target', description: MARK })
  const { mappings } = server.db
  const [{ token }] = await Promise.all([
    server.token([
      permission('read', 'buckets', own.id),
      permission('write', 'buckets', own.id),
      ...actions.map((action) => permission(action, 'buckets', scope === 'target' ? id : undefined)),
    ]),
    mappings.create({ database: 'hush_db', retentionPolicy: 'rp', isDefault: true, bucketId: id }),
    mappings.create({ database: 'target', retentionPolicy: 'hush_rp', isDefault: false, bucketId: id }),
    server.write('own', 'm v=1 1'),
    server.write('target', POINTS),
  ])
  return { server, attempt: (request) => request(server, token, id) }
}

async function stateOf({ db, flux }) {
  const points = await flux('from(bucket: "target") |> range(start: 0, stop: 2200-01-01)')
  return JSON.stringify([await db.buckets.list(), await db.mappings.list(), points.text])
}

/** Tells, for each request on a store of its own, whether it changed anything. */
async function effectsOf(requests, actions, scope?) {
  const effects = Object.entries(requests).map(async ([name, request]) => {
    const { server, attempt } = await setUp(actions, scope)
    const before = await stateOf(server)
    await attempt(request)
    return [name, (await stateOf(server)) !== before]
  })
  return Object.fromEntries(await Promise.all(effects))
}

const allAre = (requests, value) => Object.fromEntries(Object.keys(requests).map((name) => [name, value]))

describe.each(HOLDINGS.map((actions) => [actions.join(' and ') || 'do nothing with', actions]))(
  'a token that may %s a bucket',
  (_, actions) => {
    const [reads, writes] = [actions.includes('read'), actions.includes('write')]

    test(`sees ${reads ? 'it' : 'nothing of it'} by every route`, async () => {
      const { attempt } = await setUp(actions)
      const seen = {}
      for (const [name, request] of Object.entries(READS))
        seen[name] = (await attempt(request)).text.replaceAll('not found: hush_db', '').includes(MARK)
      expect(seen).toEqual(allAre(READS, reads))
      expect((await attempt(flux('buckets()'))).text.includes('target')).toBe(reads)
    })

    test(`changes ${writes ? 'it' : 'nothing of it'} by every route`, async () => {
      const requests = writes && !reads ? CHANGES : { ...CHANGES, ...STATEMENTS }
      expect(await effectsOf(requests, actions)).toEqual(allAre(requests, writes))
    })
  },
)

test('only a token that may write to all buckets creates one', async () => {
  expect(await effectsOf(CREATIONS, ['read', 'write'])).toEqual(allAre(CREATIONS, false))
  expect(await effectsOf(CREATIONS, ['read'], 'all')).toEqual(allAre(CREATIONS, false))
  expect(await effectsOf(CREATIONS, ['read', 'write'], 'all')).toEqual(allAre(CREATIONS, true))
})

describe('giving a bucket a name', () => {
  const statement = { DEFAULT: influxql('own', 'ALTER RETENTION POLICY autogen ON target DEFAULT') }
  const all = { ...NAMINGS, ...statement }

  test('takes the right to write to all buckets', async () => {
    expect(await effectsOf(all, ['read', 'write'])).toEqual(allAre(all, false))
    expect(await effectsOf(all, ['write'])).toEqual(allAre(all, false))
    expect(await effectsOf(all, ['read', 'write'], 'all')).toEqual(allAre(all, true))
    expect(await effectsOf(NAMINGS, ['write'], 'all')).toEqual(allAre(NAMINGS, true))
  })

  test('is refused to a token that writes to all and reads only that bucket', async () => {
    const { server } = await setUp([])
    const { id } = await server.db.buckets.byName('target')
    const { token } = await server.token([permission('write', 'buckets'), permission('read', 'buckets', id)])
    for (const [name, request] of Object.entries(NAMINGS))
      expect((await request(server, token, id)).json.message, name).toMatch(/^read:.*buckets is unauthorized/)
  })

  test("leaves others' later writes to a free name out of a limited token's sight", async () => {
    const { server, attempt } = await setUp(['read', 'write'])
    for (const request of Object.values(NAMINGS)) expect((await attempt(request)).status).toBe(401)
    for (const path of ['/write', '/influxdb/v1/write', '/restapi/influxdb'])
      await server.send(`POST ${path}?db=telegraf`, { body: 'private,a=b v=1' })
    expect((await server.influxql('telegraf', 'SHOW MEASUREMENTS')).text).toContain('private')
    expect((await attempt(flux(FROM))).text).not.toContain('private')
  })

  test('by removing the default is refused unless the token reads what it redirects', async () => {
    const { server } = await setUp([])
    const [own, target] = await Promise.all(['own', 'target'].map((name) => server.db.buckets.byName(name)))
    await server.db.mappings.create({ database: 'hush_db', retentionPolicy: 'heir', bucketId: own.id })
    const { id } = (await server.db.mappings.list()).find((each) => each.retentionPolicy === 'rp')
    const removeWith = async (...readable) => {
      const { token } = await server.token([
        ...[own, target].map((bucket) => permission('write', 'buckets', bucket.id)),
        ...readable.map((bucket) => permission('read', 'buckets', bucket.id)),
      ])
      return (await server.send(`DELETE /api/v2/dbrps/${id}?org=a`, { token })).status
    }
    expect([await removeWith(own), await removeWith(own, target)]).toEqual([401, 204])
  })
})

test('without a token, no route shows or changes anything', async () => {
  const { server } = await setUp([])
  const { id } = await server.db.buckets.byName('target')
  for (const [name, request] of Object.entries({
    ...READS,
    ...CHANGES,
    ...STATEMENTS,
    ...CREATIONS,
    ...NAMINGS,
  }))
    expect((await request(server, null, id)).error?.code, name).toBe('unauthorized')
})
