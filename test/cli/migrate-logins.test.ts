// influxdb-2.9/ has the metadata of an InfluxDB 2.9.1 that was set up for these tests, and the tokens that it issued.
// `ann` is a member, and `bob` an owner who has the tokens. `gone` was removed, and `old` is a 1.x authorization.
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { describe, expect, onTestFinished, test } from 'vitest'
import { readV2Logins } from '../../src/cli/migrate/logins/from-v2.js'
import { LoginTransfer } from '../../src/cli/migrate/logins/login-transfer.js'
import { basic } from '../logins/support.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { describeWith } from '../support/requirements.js'
import { INFLUXD, LOGIN, useInfluxd } from './influxd.js'
import { exported, run, succeed, useScratch } from './support.js'

const scratch = useScratch()

async function gatewayOn(store?: string) {
  const gateway = await startTestGateway(store)
  onTestFinished(gateway.close)
  const send = (method, path, authorization = `Token ${TOKEN}`, body?) =>
    fetch(gateway.url + path, { method, headers: { authorization }, body })
  const write = async (db, authorization?) =>
    (await send('POST', `/write?db=${db}`, authorization, 'm v=1 1')).status
  return { ...gateway, send, write }
}

describeWith(INFLUXD, 'from InfluxDB 1.x', () => {
  const influxd = useInfluxd()

  test('users keep their grants, and with meta.db their passwords', async () => {
    await influxd.query(`CREATE DATABASE plant; CREATE DATABASE other;
      CREATE USER "tele graf" WITH PASSWORD 'pässword'; GRANT WRITE ON plant TO "tele graf";
      CREATE USER leaver WITH PASSWORD 'x'; CREATE USER operator WITH PASSWORD 'x';
      CREATE CONTINUOUS QUERY hourly ON plant BEGIN SELECT mean(v) INTO h FROM m GROUP BY time(1h) END`)
    const store = scratch.newStore()
    const flags = [
      'migrate',
      '--from',
      influxd.url,
      '--from-token',
      LOGIN,
      '--store',
      store,
      '--state',
      scratch.path('state'),
    ]
    const { write, send } = await gatewayOn(store)
    const ask = async (q) => (await send('POST', `/query?${new URLSearchParams({ q })}`)).json()
    const users = async () => (await ask('SHOW USERS')).results[0].series[0].values ?? []
    const collector = basic('tele graf', 'pässword')

    const plan = await succeed(...flags, '--dry-run')
    expect(plan).toContain('the user "tele graf" comes without its password')
    expect(plan).toContain('the user "operator" stays behind')
    expect(plan).toContain('1 continuous query; nothing runs here')
    expect(plan).not.toContain('everything fits')
    await succeed(...flags, '--bucket', 'plant')
    expect(await users()).toEqual([])

    await succeed(...flags)
    expect([await write('plant', collector), await write('other', `Basic ${btoa(LOGIN)}`)]).toEqual([
      401, 204,
    ])
    await ask('DROP USER leaver')
    expect(await succeed(...flags, '--from-metadata', influxd.metadata)).not.toContain('without its password')
    expect([await write('plant', collector), await write('other', collector)]).toEqual([204, 403])
    expect(await users()).toEqual([
      ['admin', true],
      ['tele graf', false],
    ])

    expect(await succeed(...flags)).not.toContain('still works')
    await influxd.query('DROP USER "tele graf"')
    expect(await succeed(...flags)).toContain('the user "tele graf" still works here')

    const wrong = await run(...flags, '--from-metadata', scratch.file('meta.db', 'no such thing'))
    expect(wrong.error).toContain('is not the meta.db')
  })
})

describe('from InfluxDB 2.x', () => {
  const fixture = (name) => readFileSync(new URL(`influxdb-2.9/${name}`, import.meta.url))
  const metadata = gunzipSync(fixture('influxd.bolt.gz'))
  const { orgID, plant, tokens } = JSON.parse(`${fixture('facts.json')}`)

  test('tokens, passwords and roles work as they did, and what is revoked here stays so', async () => {
    const { db, write, send, url } = await gatewayOn()
    const [own] = await Promise.all(
      ['plant', 'other'].map((name) => db.buckets.create({ name, retentionSeconds: 0 })),
    )
    const transfer = new LoginTransfer(db, await readV2Logins(undefined, orgID, metadata))
    const copy = () => transfer.copy(new Map([[plant, own.id]]))
    await copy()
    expect(transfer.summary).toBe('3 users and 25 tokens')

    const expected = [
      [`Token ${tokens.collector}`, 204, 403],
      [`Token ${tokens.inactive}`, 401, 401],
      [`Token ${tokens.orphan}`, 401, 401],
      [`Token ${tokens.allBuckets}`, 403, 403],
      ['Token the-operators-own', 204, 204],
      [basic('old', 'old-password'), 204, 403],
      [basic('ann', 'ann-password'), 403, 403],
      [basic('bob', 'bob-password'), 204, 204],
    ]
    for (const [login, ...statuses] of expected)
      expect([await write('plant', login), await write('other', login)], login).toEqual(statuses)
    expect((await send('POST', '/api/v2/users', `Token ${tokens.allBuckets}`, '{"name":"u"}')).status).toBe(
      401,
    )
    const cookie = (await send('POST', '/api/v2/signin', basic('admin', 'admin-word'))).headers.get(
      'set-cookie',
    )
    const { authorizations } = await (
      await fetch(`${url}/api/v2/authorizations?user=bob`, { headers: { cookie } })
    ).json()

    const source = await readV2Logins(undefined, orgID, metadata)
    const fewer = source.tokens.filter(({ description }) => description !== 'collector')
    let revoked = ''
    for await (const finding of new LoginTransfer(db, { ...source, tokens: fewer }).review())
      revoked += JSON.stringify(finding).includes('still works') ? JSON.stringify(finding) : ''
    expect(revoked).toMatch(/^[^}]*collector[^}]*}$/)

    await send(
      'DELETE',
      `/api/v2/authorizations/${authorizations.find((each) => each.description === 'collector').id}`,
    )
    await copy()
    expect(await write('plant', `Token ${tokens.collector}`)).toBe(401)
  })

  test.each([
    ['cut short', metadata.subarray(0, 10_000), orgID],
    ['of another kind', Buffer.alloc(100_000), orgID],
    ['of another server', metadata, '00000000000000a1'],
  ])('metadata that is %s is refused', async (_, file, id) => {
    await expect(readV2Logins(undefined, id, file)).rejects.toThrow(
      'is not the influxd.bolt of this InfluxDB',
    )
  })

  test('a bucket keeps its id in each store, but not a second time', async () => {
    const source = await gatewayOn()
    await source.write('plant')
    const { id } = await source.db.buckets.byName('plant')
    const state = scratch.path('state')
    const migrate = (store) =>
      succeed('migrate', '--from', source.url, '--from-token', TOKEN, '--store', store, '--state', state)
    const stores = [scratch.newStore(), scratch.newStore()]
    for (const store of stores) {
      await migrate(store)
      expect(await exported(store, 'plant')).toBe('m v=1 1\n')
    }
    const { db } = await gatewayOn(stores[0])
    await db.buckets.drop(id)
    expect(await migrate(stores[0])).toContain('the id of "plant" stays behind')
    expect((await db.buckets.byName('plant')).id).not.toBe(id)
    expect(await exported(stores[0], 'plant')).toBe('m v=1 1\n')
  })
})
