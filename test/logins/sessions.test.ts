import { expect, onTestFinished, test, vi } from 'vitest'
import { basic, loginApi, query } from './support.js'

const MINUTE = 60_000

async function signedIn() {
  const api = loginApi()
  const id = await api.user('ann')
  const cookie = await api.signIn('ann')
  const there = api.another()
  const statusThere = async (headers = {}) =>
    (await there.as({ cookie, ...headers })('GET /api/v2/me')).status
  expect(await statusThere()).toBe(200)
  return { ...api, path: `/api/v2/users/${id}`, cookie, statusThere }
}

test("the cookie is InfluxDB's, and the store holds only its hash", async () => {
  const { as, db } = await signedIn()
  const signIn = async (headers) =>
    (await as({ authorization: basic('ann'), ...headers })('POST /api/v2/signin')).headers['set-cookie']
  const form = /^influxdb-oss-session=(\w{64}); Path=\/; Expires=[^;]+; HttpOnly; SameSite=Strict$/
  const [, key] = form.exec(await signIn({}))
  expect(JSON.stringify([...(await db.records('sessions').read())])).not.toContain(key)
  expect(await signIn({ 'x-forwarded-proto': 'https' })).toContain('; Secure;')
})

test.each([
  ['signing out', ({ as, cookie }) => as({ cookie })('POST /api/v2/signout'), 401],
  [
    'a new password',
    ({ send, path }) => send(`POST ${path}/password`, { json: { password: 'next-word' } }),
    401,
  ],
  ['SET PASSWORD', ({ run }) => run("SET PASSWORD FOR ann = 'x'"), 401],
  ['removing the user', ({ send, path }) => send(`DELETE ${path}`), 403],
  [
    'a while of being inactive',
    async ({ send, path }) => {
      for (const status of ['inactive', 'active']) await send(`PATCH ${path}`, { json: { status } })
    },
    401,
  ],
])('%s ends a session on every gateway', async (_, end, status) => {
  const session = await signedIn()
  await end(session)
  expect(await session.statusThere()).toBe(status)
})

test('a session lasts a day at most, and an hour without use, for an entry in half an hour', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const { statusThere, db, signIn } = await signedIn()
  const idle = await signIn('ann')
  for (let minutes = 10; minutes < 24 * 60; minutes += 10) {
    vi.advanceTimersByTime(10 * MINUTE)
    expect(await statusThere()).toBe(200)
    if (minutes === 60) expect(await statusThere({ cookie: idle })).toBe(401)
  }
  const journal = db.records('sessions')
  await journal.read()
  expect(journal.position).toBeLessThan(2 + 48)
  vi.advanceTimersByTime(10 * MINUTE)
  expect(await statusThere()).toBe(401)
  await signIn('ann')
  expect((await journal.read()).size).toBe(1)
})

test('a page of another origin cannot act with the cookie', async () => {
  const { statusThere, as, cookie } = await signedIn()
  const host = 'db.example:8086'
  const own = [
    { origin: `http://${host}` },
    { 'sec-fetch-site': 'none' },
    { origin: 'https://proxy.example', 'sec-fetch-site': 'same-origin' },
  ]
  const others = [
    { origin: 'http://db.example:3000' },
    { origin: 'http://blog.db.example:8086' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
    { 'sec-fetch-site': 'cross-site' },
  ]
  for (const headers of others) {
    expect(await statusThere({ host, ...headers })).toBe(401)
    const answer = await as({ cookie, host, ...headers })('POST /api/v2/signout')
    expect(answer.status).toBe(401)
    expect(answer.headers).not.toHaveProperty('access-control-allow-credentials')
  }
  for (const headers of own) expect(await statusThere({ host, ...headers })).toBe(200)
  expect((await as({ cookie })(query('', 'SHOW DATABASES'))).status).toBe(401)
})

test('/query takes the cookie only with a POST from a page of its own origin', async () => {
  const { as, cookie } = await signedIn()
  const host = 'db.example:8086'
  const statusOf = async (method, origin) =>
    (await as({ cookie, host, origin })(`${method} /query?q=SHOW+DATABASES`)).status
  expect(await statusOf('POST', `http://${host}`)).toBe(200)
  expect(await statusOf('POST', 'http://db.example:3000')).toBe(401)
  expect(await statusOf('POST', undefined)).toBe(401)
  expect(await statusOf('GET', `http://${host}`)).toBe(401)
})
