import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { OrgsAPI } from '@influxdata/influxdb-client-apis'
import { describe, expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { ORGANIZATION_ID as orgID } from '../../src/model/identity.js'
import { receiver } from '../flux/network/support.js'
import { spawnGateway, startTestGateway, TOKEN } from '../support/gateway.js'
import { permission, testApi } from './support.js'

const KEY = '0123456789abcdef'.repeat(2)
const PATH = `/api/v2/orgs/${orgID}/secrets`
const IMPORTS = ['array', 'http', 'json', 'influxdata/influxdb/secrets']
  .map((path) => `import "${path}"\n`)
  .join('')
const reading = (expression: string) =>
  `${IMPORTS}s = secrets.get(key: "a")\narray.from(rows: [{v: ${expression}}])`

const WAYS = {
  'in-process': async (host) => ({
    url: 'sqlite::memory:secrets',
    secretsKey: KEY,
    allowHosts: ['a.test', host],
  }),
  'through workers': async (host) => {
    const folder = mkdtempSync(join(tmpdir(), 'secrets-'))
    writeFileSync(join(folder, 'key'), `${KEY}\n${'z'.repeat(32)}\n`)
    const flags = ['--workers', '2', '--allow-hosts', host, '--secrets-key-file', join(folder, 'key')]
    const gateway = await spawnGateway(`sqlite:${join(folder, 'store')}`, { flags })
    onTestFinished(async () => {
      await gateway.close()
      rmSync(folder, { recursive: true })
    })
    return { url: gateway.url, token: TOKEN }
  },
}

test.each(Object.entries(WAYS))(
  "upstream's API stores a secret that Flux then sends, %s",
  async (_, open) => {
    const { url, place, received } = await receiver()
    const client = new InfluxDB(await open(place))
    const api = new OrgsAPI(client)
    await api.patchOrgsIDSecrets({ orgID, body: { c: '3', a: 'hush', b: '2' } })
    expect((await api.getOrgsIDSecrets({ orgID })).secrets).toEqual(['a', 'b', 'c'])
    await client.getQueryApi('acme').collectRows(reading(`http.post(url: "${url}", headers: {Key: s})`))
    expect(received[0].headers.Key).toBe('hush')
    await api.postOrgsIDSecrets({ orgID, body: { secrets: ['a'] } })
    await api.deleteOrgsIDSecretsID({ orgID, secretID: 'c' })
    expect((await api.getOrgsIDSecrets({ orgID })).secrets).toEqual(['b'])
    await expect(client.getQueryApi('acme').collectRows(reading('s'))).rejects.toThrow(
      'secret not found: "a"',
    )
    expect(JSON.stringify(client)).not.toContain(KEY)
  },
)

test.each([
  [{ secretsKey: 'hush' }, /^secretsKey: each key needs at least 32(?!.*hush)/],
  [{ url: `sqlite::memory:?secretsKey=${KEY}+hush` }, /no space(?!.*hush)/],
  [{ allowHosts: 'https://a.test/hush' }, /^allowHosts: entry 1(?!.*hush)/],
])('a client with %j fails by name', async (options, message) => {
  await expect(new OrgsAPI(new InfluxDB({ url: 'sqlite::memory:', ...options })).getOrgs()).rejects.toThrow(
    message,
  )
})

test('reading and writing each take their permission', async () => {
  const { send, flux, token } = testApi({ secretsKeys: [KEY] })
  await send(`PATCH ${PATH}`, { json: { a: 'hush' } })
  const statusesOf = async (action, type) => {
    const { token: given } = await token([permission(action, type)])
    const responses = [
      await flux(reading('s'), given),
      await send(`GET ${PATH}`, { token: given }),
      await send(`PATCH ${PATH}`, { token: given, json: { b: '' } }),
      await send(`POST ${PATH}/delete`, { token: given, json: { secrets: ['b'] } }),
      await send(`DELETE ${PATH}/b`, { token: given }),
    ]
    return responses.map(({ status }) => status)
  }
  expect(await statusesOf('read', 'buckets')).toEqual([401, 401, 401, 401, 401])
  expect(await statusesOf('read', 'secrets')).toEqual([200, 200, 401, 401, 401])
  expect(await statusesOf('write', 'secrets')).toEqual([401, 401, 204, 204, 204])
})

test('a refused change says why, and does not quote the body', async () => {
  const keyless = await testApi().send(`PATCH ${PATH}`, { json: { a: 'hush' } })
  expect(keyless).toMatchObject({ status: 400, text: expect.stringContaining('--secrets-key-file') })
  for (const body of ['{"a": hush}', '["hush"]', '{"a": ["hush"]}']) {
    const { status, text } = await testApi({ secretsKeys: [KEY] }).send(`PATCH ${PATH}`, { body })
    expect([status, text.includes('hush')]).toEqual([400, false])
  }
})

describe('an error that would show a secret', () => {
  const SECRET = `Hush <"å">/ ?${'0123456789'.repeat(12)}`

  async function failureOf(query: string, path = 'query') {
    const gateway = await startTestGateway(`sqlite::memory:?secretsKey=${KEY}`)
    onTestFinished(() => gateway.close())
    await new OrgsAPI(new InfluxDB({ url: gateway.url, token: TOKEN })).patchOrgsIDSecrets({
      orgID,
      body: { a: SECRET },
    })
    const headers = { authorization: `Token ${TOKEN}` }
    const text = await (
      await fetch(`${gateway.url}/api/v2/${path}?org=a`, {
        method: 'POST',
        headers,
        body: JSON.stringify({ query }),
      })
    ).text()
    expect(JSON.stringify(gateway.logs)).not.toMatch(new RegExp(`hush|${KEY}`, 'i'))
    return text
  }

  test.each([
    ['s', '[REDACTED]'],
    ['s + s + "!"', '[REDACTED]!'],
    ['http.pathEscape(inputString: s)', '[REDACTED]'],
    ['string(v: json.encode(v: [s]))', '["[REDACTED]"]'],
    ['display(v: bytes(v: s))', '0x[REDACTED]'],
    ['http.basicAuth(u: "", p: s)', /^Basic O.\[REDACTED\].{0,4}$/],
    ['http.basicAuth(u: "a", p: s)', /^Basic YT.\[REDACTED\].{0,4}$/],
    ['http.basicAuth(u: "ab", p: s)', /^Basic YWI6\[REDACTED\].{0,4}$/],
  ])('has %s blanked', async (expression, shown) => {
    for (const path of ['query', 'explain/flux']) {
      const { message } = JSON.parse(await failureOf(reading(`die(msg: "~" + ${expression})`), path))
      expect(message.split('~')[1]).toMatch(shown)
      expect(message).not.toMatch(/0123|hush/i)
    }
  })

  test('has it blanked where it is cut short, comes from the store, or follows some rows', async () => {
    const get = `import "csv"\n${IMPORTS}s = secrets.get(key: "a")\n`
    const many = 'import "generate"\n'
    for (const query of [
      `${get}from(bucket: s) |> range(start: 0)`,
      `${get}csv.from(csv: "a\\nb," + http.pathEscape(inputString: s), mode: "raw")`,
      `${many}${get}generate.from(count: 50000, fn: (n) => n, start: 2020-01-01, stop: 2021-01-01) |> map(fn: (r) => ({v: if r._value < 49999 then "some text" else die(msg: s)}))`,
    ]) {
      const text = await failureOf(query)
      expect(text).toContain('[REDACTED]')
      expect(text).not.toMatch(/hush/i)
    }
  })
})
