// InfluxDB's clients, unchanged, on real gateways.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import * as apis from '@influxdata/influxdb-client-apis'
import { InfluxDB as NodeInflux } from 'influx'
import { expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { answerTo, spawnWorkers } from '../support/workers.js'
import { basic, PASSWORD } from './support.js'

async function gatewayUrl() {
  const gateway = await startTestGateway()
  onTestFinished(gateway.close)
  return gateway.url
}

test.each([
  ['in-process', async () => 'sqlite::memory:'],
  ['through the gateway', gatewayUrl],
])('the classes of -apis make a user, which signs in and out, %s', async (_, open) => {
  const url = await open()
  const [operator, visitor] = [new InfluxDB({ url, token: TOKEN }), new InfluxDB({ url })]
  const [users, orgs] = [new apis.UsersAPI(operator), new apis.OrgsAPI(operator)]
  const orgID = (await orgs.getOrgs()).orgs[0].id
  const { id: userID } = await users.postUsers({ body: { name: 'ann' } })
  await users.postUsersIDPassword({ userID, body: { password: PASSWORD } })
  await orgs.postOrgsIDMembers({ orgID, body: { id: userID } })
  expect((await users.getUsers()).users.map(({ name }) => name).sort()).toEqual(['ann', 'operator'])
  expect((await orgs.getOrgsIDMembers({ orgID })).users).toMatchObject([{ name: 'ann', role: 'member' }])
  expect((await orgs.getOrgsIDOwners({ orgID })).users).toMatchObject([{ name: 'operator' }])

  async function signIn(password) {
    let cookie: string
    const responseStarted = (headers) => {
      cookie = String(headers['set-cookie'])
    }
    await new apis.SigninAPI(visitor).postSignin({ auth: { user: 'ann', password } }, { responseStarted })
    return () => ({ headers: { cookie } })
  }
  const me = new apis.MeAPI(visitor)
  const first = await signIn(PASSWORD)
  expect(await me.getMe({}, first())).toMatchObject({ id: userID, name: 'ann' })
  const creation = new apis.BucketsAPI(visitor).postBuckets({ body: { orgID, name: 'b' } }, first())
  await expect(creation).rejects.toMatchObject({ statusCode: 401 })
  await me.putMePassword(
    { auth: { user: 'ann', password: PASSWORD }, body: { password: 'next-word' } },
    first(),
  )
  await expect(signIn(PASSWORD)).rejects.toMatchObject({ statusCode: 401 })
  const second = await signIn('next-word')
  await new apis.SignoutAPI(visitor).postSignout({}, second())
  await expect(me.getMe({}, second())).rejects.toMatchObject({ statusCode: 401 })
  await users.deleteUsersID({ userID })
  await expect(users.getUsersID({ userID })).rejects.toMatchObject({ statusCode: 404 })
})

test('node-influx manages a user, and writes as that user', async () => {
  const { hostname: host, port } = new URL(await gatewayUrl())
  const as = (username, password) =>
    new NodeInflux({ host, port: Number(port), username, password, database: 'plant' })
  const admin = as('any', TOKEN)
  const write = (password) => as('ann', password).writePoints([{ measurement: 'm', fields: { v: 1 } }])
  await admin.createDatabase('plant')
  await admin.createUser('ann', PASSWORD, true)
  expect([...(await admin.getUsers())]).toEqual([{ user: 'ann', admin: true }])
  await admin.revokeAdminPrivilege('ann')
  await expect(write(PASSWORD)).rejects.toThrow('403')
  await admin.grantPrivilege('ann', 'WRITE')
  await admin.setPassword('ann', "it's new")
  await write("it's new")
  await admin.dropUser('ann')
  await expect(write("it's new")).rejects.toThrow('401')
})

test('workers share sessions, open buckets and the throttle', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'logins-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const flags = ['--anonymous-read', 'shown,b']
  const { one, other, url, logs } = await spawnWorkers(`sqlite:${join(folder, 'store.sqlite')}`, { flags })
  const send = async (worker, method, path, headers) =>
    answerTo((await worker.begin(method, path, headers)).end())
  const write = async (worker, password, agent) =>
    (
      await send(worker, 'POST', '/write?db=b', {
        authorization: basic('ann', password),
        'user-agent': agent,
      })
    ).status
  const q = `CREATE DATABASE b; CREATE USER ann WITH PASSWORD '${PASSWORD}'; GRANT WRITE ON b TO ann`
  await one.ask(`/query?${new URLSearchParams({ q })}`)

  const signedIn = await fetch(`${url}/api/v2/signin`, {
    method: 'POST',
    headers: { authorization: basic('ann') },
  })
  for (const worker of [one, other]) {
    const cookie = signedIn.headers.get('set-cookie')
    expect((await send(worker, 'GET', '/api/v2/me', { authorization: '', cookie })).text).toContain('"ann"')
    expect((await send(worker, 'GET', '/query?q=SHOW+DATABASES', { authorization: '' })).text).toContain(
      '"b"',
    )
  }

  expect(await write(one, PASSWORD, 'collector')).toBe(204)
  let guesses = 0
  while ((await write(one, `guess${guesses++}`, 'guesser')) === 401);
  // A try comes back every few seconds, so a slow machine may get one or two in.
  const there = await Promise.all([1, 2, 3, 4, 5, 6].map((at) => write(other, `late${at}`, 'guesser')))
  expect(there).toContain(429)
  expect(await write(other, PASSWORD, 'collector')).toBe(204)
  expect(JSON.stringify(logs)).not.toMatch(/pass-word|guess\d/)
})
