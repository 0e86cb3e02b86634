import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { permission } from '../api/support.js'
import { loginApi, POINT } from './support.js'

const INFLUXDB_TOKEN = `${'Ab-_9'.repeat(17)}w==`

async function withBucket(options?) {
  const api = loginApi(options)
  const permissions = [permission('write', 'buckets', (await api.bucket('plant')).id)]
  const give = (token, by?) =>
    api.send('POST /api/v2/authorizations', {
      json: { orgID: ORGANIZATION_ID, permissions, token },
      token: by,
    })
  return { ...api, give, permissions }
}

test.each([INFLUXDB_TOKEN, 'my-token', 'with:a colon'])(
  '%s works with its own rights until it is deleted',
  async (token) => {
    const { give, another, send, bucket } = await withBucket()
    await bucket('other')
    const there = another()
    const status = async (name, secret = token) => (await there.write(name, POINT.body, secret)).status
    const { json } = await give(token)
    expect(json.token).toBe(token)
    expect([await status('plant'), await status('other'), await status('plant', `${token}x`)]).toEqual([
      204, 403, 401,
    ])
    expect((await give(token)).status).toBe(422)
    const found = await send(`GET /api/v2/authorizations?${new URLSearchParams({ token })}`)
    expect(found.json.authorizations).toMatchObject([{ id: json.id, token: '' }])
    await send(`DELETE /api/v2/authorizations/${json.id}`)
    expect(await status('plant')).toBe(401)
  },
)

test('one that may be weak gets a slow hash, and guessing it is throttled', async () => {
  const { give, db, write } = await withBucket()
  await give('weak')
  const stored = JSON.stringify([...(await db.records('tokens').read())])
  expect(stored).toContain('$pbkdf2')
  expect(stored).not.toContain(createHash('sha256').update('weak').digest('hex'))
  await give(INFLUXDB_TOKEN)
  const answers = await Promise.all(Array.from({ length: 20 }, (_, at) => write('plant', '', `guess${at}`)))
  expect(answers.find(({ status }) => status === 429).headers).toHaveProperty('retry-after')
  expect((await write('plant', POINT.body, INFLUXDB_TOKEN)).status).toBe(204)
})

test('only the operator chooses a token, and others get a random one as in InfluxDB', async () => {
  const { give, token, permissions } = await withBucket()
  const manager = await token([
    ...permissions,
    permission('write', 'authorizations'),
    permission('write', 'users'),
  ])
  expect((await give('chosen', manager.token)).json.token).toMatch(/^iotx_/)
})

test.each(['iotx_short', ' padded', 'line\nbreak', 'x'.repeat(1025)])(
  'an unfit token is refused, unquoted (%#)',
  async (token) => {
    const { status, json } = await (await withBucket()).give(token)
    expect([status, json.message.includes(token)]).toEqual([400, false])
  },
)

test('in-process, a given token is still ignored', async () => {
  const { give, write } = await withBucket({ trusted: true })
  await give(INFLUXDB_TOKEN)
  expect((await write('other', POINT.body, INFLUXDB_TOKEN)).status).toBe(204)
})
