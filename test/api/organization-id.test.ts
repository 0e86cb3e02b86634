import { expect, onTestFinished, test } from 'vitest'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { permission, testApi } from './support.js'

const orgID = 'bf314147f9751d83'

test('requests take the chosen id, and no answer shows the built-in one', async () => {
  const { url, close } = await startTestGateway(`sqlite::memory:?orgId=${orgID.toUpperCase()}`)
  onTestFinished(close)
  async function call(path, json?) {
    const init = json && { method: 'POST', body: JSON.stringify({ orgID, ...json }) }
    const response = await fetch(`${url}/api/v2/${path}`, {
      ...init,
      headers: { authorization: `Token ${TOKEN}` },
    })
    const text = await response.text()
    expect([response.ok, text.includes(orgID), text.includes(ORGANIZATION_ID)], text).toEqual([
      true,
      true,
      false,
    ])
    return JSON.parse(text)
  }

  const bucket = await call('buckets', { name: 'b' })
  await call(`buckets/${bucket.id}/labels`, { labelID: (await call('labels', { name: 'l' })).label.id })
  await call('dbrps', { bucketID: bucket.id, database: 'd', retention_policy: 'p' })
  await call('authorizations', { permissions: [{ action: 'read', resource: { type: 'orgs', id: orgID } }] })
  await call('tasks', { flux: 'option task = {name: "t", every: 1h} from(bucket: "b") |> range(start: -1h)' })
  await call('notificationEndpoints', {
    type: 'slack',
    name: 'e',
    status: 'active',
    url: 'https://hooks.example',
  })
  for (const list of [
    'notificationEndpoints',
    'orgs',
    'buckets',
    'labels',
    'dbrps',
    'authorizations',
    'tasks',
  ])
    await call(`${list}?orgID=${orgID}`)
  for (const part of ['', '/owners', '/secrets']) await call(`orgs/${orgID}${part}`)
})

test('a right to the organization holds under either id', async () => {
  const chosen = testApi({ organizationId: orgID })
  const { token } = await chosen.token([permission('read', 'orgs', orgID)])
  const status = async ({ send }, id) => (await send(`GET /api/v2/orgs/${id}`, { token })).status
  const plain = testApi({}, chosen.db)
  expect([await status(chosen, orgID), await status(chosen, ORGANIZATION_ID)]).toEqual([200, 200])
  expect([await status(plain, orgID), await status(plain, ORGANIZATION_ID)]).toEqual([404, 200])
})

test('a malformed id is refused', () => {
  expect(() => parseStoreUrl('sqlite::memory:?orgId=acme')).toThrow('orgId must be an id of 16 hex digits')
})
