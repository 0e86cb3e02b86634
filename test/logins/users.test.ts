// What recorded cases cannot show of users: the routes that 1.x lacks, and the limits that InfluxDB does not have.
import { describe, expect, test } from 'vitest'
import { Authenticator } from '../../src/api/access/authenticate.js'
import { may } from '../../src/database/access/caller.js'
import { ORGANIZATION_ID, USER } from '../../src/model/identity.js'
import { permission } from '../api/support.js'
import { basic, loginApi, PASSWORD, POINT, query } from './support.js'

const CREATE_ANN = `CREATE USER ann WITH PASSWORD '${PASSWORD}'`

describe('a user of 1.x', () => {
  async function withGrant(privilege) {
    const api = loginApi()
    await api.run(
      `CREATE DATABASE plant; CREATE DATABASE other; ${CREATE_ANN}; GRANT ${privilege} ON plant TO ann`,
    )
    return { ...api, ann: api.as({ authorization: `Token ann:${PASSWORD}` }) }
  }

  test('writes and reads through the routes of 2.x, as in InfluxDB 1.8', async () => {
    const { ann } = await withGrant('ALL')
    const flux = (bucket) => ({ json: { query: `from(bucket: "${bucket}") |> range(start: 0)` } })
    expect((await ann('POST /api/v2/write?org=&bucket=plant/autogen', POINT)).status).toBe(204)
    expect((await ann('POST /api/v2/query?org=', flux('plant/'))).text).toContain(',1,v,m')
    expect((await ann('POST /api/v2/write?org=&bucket=other', POINT)).status).toBe(403)
    expect((await ann('POST /api/v2/query?org=', flux('other'))).status).toBe(404)
    expect((await ann('POST /api/v2/write?org=&bucket=new', POINT)).status).toBe(404)
  })

  test('manages nothing, by any route', async () => {
    const { ann, db, send } = await withGrant('ALL')
    const { id } = await db.buckets.byName('plant')
    const self = (await ann('GET /api/v2/me')).json.id
    const orgID = ORGANIZATION_ID
    const attempts = [
      [`DELETE /api/v2/buckets/${id}`],
      [`PATCH /api/v2/buckets/${id}`, { retentionRules: [{ everySeconds: 3600 }] }],
      ['POST /api/v2/buckets', { orgID, name: 'plant/mine' }],
      [`DELETE /api/v2/dbrps/${id}?org=a`],
      ['DELETE /api/v3/configure/database?db=plant'],
      ['POST /api/v2/authorizations', { orgID, permissions: [permission('read', 'buckets', id)] }],
      [`POST /api/v2/users/${self}/password`, { password: 'next-word' }],
      [`POST /api/v2/orgs/${orgID}/owners`, { id: self }],
    ]
    for (const [line, json] of attempts) expect((await ann(line, { json })).status, line).toBe(401)
    expect((await ann(query('plant', 'DROP RETENTION POLICY autogen ON plant'))).status).toBe(403)
    expect((await send(`GET /api/v2/buckets/${id}`)).json.retentionRules[0].everySeconds).toBe(0)
  })

  test('that may only write drops a series from every policy', async () => {
    const { ann, run, influxql } = await withGrant('WRITE')
    await run('CREATE RETENTION POLICY long ON plant DURATION INF REPLICATION 1')
    expect((await ann('POST /write?db=plant&rp=long', POINT)).status).toBe(204)
    expect((await influxql('plant', 'SELECT v FROM long.m')).text).toContain('series')
    await ann(query('plant', 'DROP SERIES FROM m'))
    expect((await influxql('plant', 'SELECT v FROM long.m')).text).not.toContain('series')
  })

  test('may use a policy that was made after the user was identified', async () => {
    const { db, another, run } = await withGrant('READ')
    const there = another()
    const { id } = (await there.send('GET /api/v2/users?name=ann')).json.users[0]
    const caller = await new Authenticator(there.db).byId(id)
    await run('CREATE RETENTION POLICY late ON plant DURATION INF REPLICATION 1')
    const late = await there.db.buckets.byName('plant/late')
    expect(may(caller, 'read', 'buckets', late.id)).toBe(true)
    expect(may(caller, 'read', 'buckets', (await db.buckets.byName('other')).id)).toBe(false)
  })

  test('does not keep a token from being sent as the password under its name', async () => {
    const { as, token, created } = await withGrant('READ')
    const permissions = [permission('write', 'buckets')]
    await created('authorizations', { permissions, token: 'given' })
    for (const secret of ['secret', 'given', (await token(permissions)).token])
      expect((await as({ authorization: basic('ann', secret) })('POST /write?db=other', POINT)).status).toBe(
        204,
      )
  })
})

describe('a password', () => {
  test('is stored as a salted, slow hash', async () => {
    const { run, db } = loginApi()
    await run(`${CREATE_ANN}; ${CREATE_ANN.replace('ann', 'bob')}`)
    const [ann, bob] = (await db.records('users').read()).values()
    expect(ann.passwordHash).toMatch(/^\$pbkdf2-sha512\$210000\$[\da-f]{32}\$[\da-f]{64}$/)
    expect(bob.passwordHash).not.toBe(ann.passwordHash)
  })

  test.each([
    ["CREATE USER u WITH PASSWORD 'hunter2'; SHOW QUERIES"],
    ['CREATE USER u WITH PASSWORD $p; SHOW QUERIES', { p: 'hunter2' }],
    ['CREATE USER u WITH PASSWORD $p', { p: { identifier: 'hunter2' } }],
    ['CREATE USER u WITH PASSWORD $p $p', { p: 'hunter2' }],
    ['CREATE USER u WITH PASSWORD $hunter2'],
    ['CREATE USER u WITH PASSWORD hunter2'],
    ['CREATE USER u WITH PASSWORD "hunter2"'],
    ["CREATE USER u WITH PASSWORD 'hunter2"],
    ["CREATE USER u WITH PASSWORD 'it's hunter2'"],
    ["CREATE USER u WITH PASSWORD 'a';hunter2'"],
    ["CREATE USER u WITH PASWORD 'hunter2'"],
    ["CREATE USER u 'hunter2'"],
    ["CREATE USER u WITH 'hunter2'"],
    ["ALTER USER u 'hunter2'"],
    ["SET PASSWORD FOR u 'hunter2'"],
    ["SET PASSWORD FOR nobody = 'hunter2'"],
    ["SET PASWORD FOR u = 'hunter2'"],
    ["set /* x */ password 'hunter2'"],
  ])('is in no answer and no log: %s', async (q, params = {}) => {
    const logged = []
    const { send } = loginApi({ slowQueries: { milliseconds: -1, report: (slow) => logged.push(slow) } })
    const form = new URLSearchParams({ q, db: 'd', params: JSON.stringify(params) })
    for (const route of ['/query', '/api/v3/query_influxql'])
      expect((await send(`GET ${route}?${form}`)).text).not.toContain('hunter2')
    expect(logged).toHaveLength(2)
    expect(JSON.stringify(logged)).not.toContain('hunter2')
  })

  test.each(['users', `users/${USER.id}/password`, 'authorizations'])(
    'is not quoted from malformed JSON at %s',
    async (path) => {
      const answer = await loginApi().send(`POST /api/v2/${path}`, { body: '{"password": hunter2}' })
      expect([answer.status, answer.text.includes('hunter2')]).toEqual([400, false])
    },
  )
})

test('a token that manages users cannot reach more than it holds', async () => {
  const { token, send, created, run } = loginApi()
  const types = ['users', 'authorizations', 'orgs']
  const manager = await token(types.flatMap((type) => [permission('read', type), permission('write', type)]))
  const post = async (path, json) => (await send(`POST ${path}`, { json, token: manager.token })).status
  const setPassword = (id) => post(`/api/v2/users/${id}/password`, { password: PASSWORD })
  const [plain, owner, holder, granted] = await Promise.all(
    ['plain', 'owner', 'holder', 'granted'].map((name) => created('users', { name })),
  )
  const permissions = [permission('read', 'buckets')]
  await created(`orgs/${ORGANIZATION_ID}/owners`, { id: owner.id })
  await created('authorizations', { userID: holder.id, permissions })
  await run('CREATE DATABASE plant; GRANT READ ON plant TO granted')
  const old = await send('POST /private/legacy/authorizations', {
    json: { orgID: ORGANIZATION_ID, token: 'old', permissions },
  })

  expect(await setPassword(plain.id)).toBe(204)
  for (const { id } of [USER, owner, holder, granted]) expect(await setPassword(id)).toBe(403)
  expect(await post(`/api/v2/orgs/${ORGANIZATION_ID}/members`, { id: plain.id })).toBe(403)
  expect(await post(`/private/legacy/authorizations/${old.json.id}/password`, { password: PASSWORD })).toBe(
    403,
  )
  expect((await send(query('', 'GRANT ALL TO plain'), { token: manager.token })).text).toContain(
    'requires admin',
  )
})

test('the operator can get a password, and nothing else of it changes', async () => {
  const { send, as, signIn, influxql } = loginApi()
  const path = `/api/v2/users/${USER.id}`
  await send(`POST ${path}/password`, { json: { password: PASSWORD } })
  const operator = as({ cookie: await signIn('operator') })
  expect((await operator('POST /api/v2/users', { json: { name: 'ann' } })).status).toBe(201)
  expect((await send(`DELETE ${path}`)).status).toBe(403)
  expect((await send(`PATCH ${path}`, { json: { status: 'inactive' } })).status).toBe(403)
  expect((await influxql('', 'REVOKE ALL FROM operator')).text).toContain('only the password')
  expect((await influxql('', 'SHOW USERS')).json.results[0].series[0].values).toEqual([['ann', false]])
})

test('a caller is found again by its id for as long as it could make a request', async () => {
  const { db, send, created } = loginApi()
  const { id: userID } = await created('users', { name: 'ann' })
  const json = { orgID: ORGANIZATION_ID, userID, token: 'old', permissions: [permission('read', 'tasks')] }
  const token = await created('authorizations', { ...json, token: undefined })
  const old = await send('POST /private/legacy/authorizations', { json })
  const found = () => Promise.all([userID, token.id, old.json.id].map((id) => new Authenticator(db).byId(id)))
  for (const caller of await found()) expect(may(caller, 'read', 'tasks')).toBe(true)
  await send(`PATCH /api/v2/users/${userID}`, { json: { status: 'inactive' } })
  expect(await found()).toEqual([undefined, undefined, undefined])
  expect(await new Authenticator(db).byId('anonymous')).toBeUndefined()
})
