// What outlasts a request, or leaves the gateway, on behalf of a session or of nobody.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { Authenticator } from '../../src/api/access/authenticate.js'
import { may } from '../../src/database/access/caller.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { basic, PASSWORD } from './support.js'

const TASK = { org: 'a', flux: 'option task = {name: "t", every: 1h} from(bucket: "b") |> range(start: -1h)' }
const OPERATOR = { authorization: `Token ${TOKEN}` }

async function gatewayWith(store?, options?) {
  const { url, db, close } = await startTestGateway(store, options)
  onTestFinished(close)
  await db.buckets.create({ name: 'b', retentionSeconds: 0 })
  const post = (path, json, headers = {}) =>
    fetch(url + path, { method: 'POST', headers, body: JSON.stringify(json) })
  return { db, post }
}

test("a session's task belongs to the user, and so outlasts the session", async () => {
  const { db, post } = await gatewayWith()
  const { id } = await (await post('/api/v2/users', { name: 'ann' }, OPERATOR)).json()
  await post(`/api/v2/users/${id}/password`, { password: PASSWORD }, OPERATOR)
  await post(`/api/v2/orgs/${ORGANIZATION_ID}/owners`, { id }, OPERATOR)
  const cookie = (await post('/api/v2/signin', {}, { authorization: basic('ann') })).headers.get('set-cookie')
  expect(await (await post('/api/v2/tasks', TASK, { cookie })).json()).toMatchObject({ ownerID: id })
  await post('/api/v2/signout', {}, { cookie })
  const [{ owner }] = await tasksOf(db).list()
  expect(may(await new Authenticator(db).byId(owner), 'write', 'buckets')).toBe(true)
})

test('an anonymous caller has no tasks, continuous queries, pipes or network', async () => {
  let calls = 0
  const hook = createServer((_, response) => response.end(String(++calls))).listen(0, '127.0.0.1')
  await once(hook, 'listening')
  onTestFinished(() => hook.close().closeAllConnections())
  const host = `127.0.0.1:${hook.address().port}`
  const { post } = await gatewayWith(`sqlite::memory:?allowHosts=${host}`, {
    anonymousRead: ['b'],
    anonymousWrite: ['b'],
  })

  expect((await post('/api/v2/tasks', TASK)).status).toBe(401)
  const continuous = 'CREATE CONTINUOUS QUERY c ON b BEGIN SELECT mean(v) INTO n FROM m GROUP BY time(1h) END'
  for (const q of [continuous, 'SHOW CONTINUOUS QUERIES', 'SHOW PIPES'])
    expect((await post(`/query?${new URLSearchParams({ db: 'b', q })}`)).status, q).toBe(401)

  const query = `import "array" import "http" array.from(rows: [{status: http.post(url: "http://${host}")}])`
  expect([(await post('/api/v2/query?org=a', { query })).ok, calls]).toEqual([false, 0])
  expect([(await post('/api/v2/query?org=a', { query }, OPERATOR)).ok, calls]).toEqual([true, 1])
})
