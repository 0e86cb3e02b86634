import { createHash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { ensureOperatorToken } from '../../src/catalog/tokens.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { permission, testApi } from './support.js'

const MANAGER = ['read', 'write'].flatMap((action) => [
  permission(action, 'authorizations'),
  permission(action, 'users'),
])

/** Two handlers that share nothing but the store. */
function twoGateways(options = {}) {
  const first = testApi(options)
  return [first, testApi(options, new StoredDatabase(first.db.store))]
}

test('a token is random, shown once, and stored only as its hash', async () => {
  const { token, send, db } = testApi()
  const [one, two] = await Promise.all([token(MANAGER), token(MANAGER)])
  expect(one.token).toMatch(/^iotx_[0-9a-f]{64}$/)
  expect(one.token).not.toBe(two.token)
  const hash = createHash('sha256').update(one.token).digest('hex')
  const stored = JSON.stringify([...(await db.records('tokens').read())])
  expect(stored).toContain(hash)
  expect(stored).not.toContain(one.token.slice(5))
  const { text } = await send('GET /api/v2/authorizations')
  expect([text.includes(one.id), text.includes(one.token), text.includes(hash)]).toEqual([true, false, false])
  for (const guess of [hash, `iotx_${hash}`, one.token.slice(0, -1), 'secre', 'secretsecret', ''])
    expect((await send('GET /api/v2/me', { token: guess })).status).toBe(401)
})

test('another gateway obeys each change as soon as it has returned', async () => {
  const [here, there] = twoGateways()
  const statusThere = async (token) => (await there.send('GET /api/v2/me', { token })).status
  expect(await statusThere('iotx_unknown')).toBe(401)
  const { id, token } = await here.token(MANAGER)
  expect(await statusThere(token)).toBe(200)
  await here.send(`PATCH /api/v2/authorizations/${id}`, { json: { status: 'inactive' } })
  expect(await statusThere(token)).toBe(401)
  await here.send(`PATCH /api/v2/authorizations/${id}`, { json: { status: 'active' } })
  expect(await statusThere(token)).toBe(200)
  await here.send(`DELETE /api/v2/authorizations/${id}`)
  expect(await statusThere(token)).toBe(401)
})

test('in-process, only a token that we issued has limits', async () => {
  const { token, write, api } = testApi({ trusted: true, operatorToken: undefined })
  for (const leftover of [null, '', 'root:root', 'anInfluxDbToken=='])
    expect((await write('b', 'm v=1', leftover)).status).toBe(204)
  expect((await write('b', 'm v=1', (await token([permission('read', 'buckets')])).token)).status).toBe(403)
  await expect(api.authenticate('iotx_revoked')).rejects.toMatchObject({ code: 'unauthorized' })
})

test('a gateway without an operator token lets nobody in for lack of one', async () => {
  const { send } = testApi({ operatorToken: undefined })
  for (const token of [null, '', 'undefined'])
    expect((await send('GET /api/v2/me', { token })).status).toBe(401)
})

describe("the operator's stored token", () => {
  test('of gateways that start at once, one gets it, and it works on all', async () => {
    const gateways = twoGateways({ operatorToken: undefined })
    const start = () => Promise.all(gateways.map(({ db }) => ensureOperatorToken(db.records('tokens'))))
    const secrets = (await start()).filter(Boolean)
    expect(secrets).toHaveLength(1)
    for (const { write } of gateways) expect((await write('b', 'm v=1', secrets[0])).status).toBe(204)
    expect(await start()).toEqual([undefined, undefined])
  })

  test('only the operator may revoke it, and the next start makes another', async () => {
    const { send, token, db } = testApi()
    const lost = await ensureOperatorToken(db.records('tokens'))
    const [{ id }] = (await send('GET /api/v2/authorizations')).json.authorizations
    const revoke = `DELETE /api/v2/authorizations/${id}`
    expect((await send(revoke, { token: (await token(MANAGER)).token })).status).toBe(401)
    expect((await send(revoke)).status).toBe(204)
    const fresh = await ensureOperatorToken(db.records('tokens'))
    expect((await send('GET /api/v2/me', { token: lost })).status).toBe(401)
    expect((await send('GET /api/v2/me', { token: fresh })).status).toBe(200)
  })
})

describe('no escalation', () => {
  test('a token grants only what it holds, and cannot be widened afterwards', async () => {
    const { token, bucket, send, write } = testApi()
    const [own, other] = await Promise.all([bucket('own'), bucket('other')])
    const manager = await token([...MANAGER, permission('read', 'buckets', own.id)])
    const beyond = [
      permission('write', 'buckets', own.id),
      permission('read', 'buckets', other.id),
      permission('read', 'buckets'),
      permission('read', 'orgs'),
    ]
    for (const wanted of beyond) await expect(token([wanted], manager.token)).rejects.toThrow(/^403/)
    await expect(token([permission('write', 'instance')], manager.token)).rejects.toThrow(/^400/)
    await expect(token('all', manager.token)).rejects.toThrow(/^400/)

    const child = await token([permission('read', 'buckets', own.id)], manager.token)
    const json = { permissions: [permission('write', 'buckets')] }
    await send(`PATCH /api/v2/authorizations/${child.id}`, { json, token: manager.token })
    expect((await write('own', 'm v=1', child.token)).status).toBe(403)
  })

  test("a mapping cannot draw another bucket's 1.x writes to one's own", async () => {
    const { token, bucket, send, db } = testApi()
    const [own, other] = await Promise.all([bucket('own'), bucket('other')])
    const writer = await token([permission('write', 'buckets', own.id)])
    const map = (database) =>
      send('POST /api/v2/dbrps', {
        json: { orgID: ORGANIZATION_ID, bucketID: own.id, database, retention_policy: 'x', default: true },
        token: writer.token,
      })
    expect((await map('other')).status).toBe(401)
    expect((await db.mappings.resolve('other')).id).toBe(other.id)
    expect((await map('unused')).status).toBe(401)
  })

  test('a token follows its bucket through a rename, and gains nothing from the name', async () => {
    const { token, bucket, send, write } = testApi()
    const { id } = await bucket('b')
    const writer = await token([permission('write', 'buckets', id)])
    await send(`PATCH /api/v2/buckets/${id}`, { json: { name: 'renamed' } })
    await bucket('b')
    expect((await write('renamed', 'm v=1', writer.token)).status).toBe(204)
    expect((await write('b', 'm v=1', writer.token)).status).toBe(403)
  })
})

test("a rename cannot take the 1.x writes of another's bucket", async () => {
  const { bucket, token, send } = testApi()
  const [{ id }] = [await bucket('mine'), await bucket('plant/autogen')]
  const limited = await token([permission('read', 'buckets', id), permission('write', 'buckets', id)])
  const rename = async (name) =>
    (await send(`PATCH /api/v2/buckets/${id}`, { json: { name }, token: limited.token })).status
  expect([await rename('plant'), await rename('other'), await rename('mine')]).toEqual([401, 401, 200])
})
