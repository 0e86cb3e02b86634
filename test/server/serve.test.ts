import { once } from 'node:events'
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { OPENSSL, selfSigned } from '../support/certificate.js'
import { type SpawnOptions, spawnGateway, TOKEN } from '../support/gateway.js'
import { describeWith } from '../support/requirements.js'

let folder: string
beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'serve-'))
})
afterAll(() => rm(folder, { recursive: true }))

async function spawn(store: string, options?: SpawnOptions) {
  const gateway = await spawnGateway(store, options)
  onTestFinished(async () => void (await gateway.close('SIGKILL')))
  const logged = (message: string) =>
    vi.waitUntil(() => gateway.logs.find((entry) => entry.message === message), 50_000)
  return { ...gateway, logged }
}

it('makes a token at the first start, prints it once, and keeps only its hash', async () => {
  const start = () =>
    spawn(`sqlite:${join(folder, 'store.sqlite')}`, { env: { IOTDB_INFLUX_TOKEN: undefined } })
  const first = await start()
  const token = await vi.waitUntil(() => first.output[0]?.split(' ').at(-1), 50_000)
  await new InfluxDB({ url: first.url, token }).write('m v=7 1', { bucket: 'b' })
  await expect(new InfluxDB(first.url).write('m v=8 1', { bucket: 'b' })).rejects.toMatchObject({
    statusCode: 401,
  })
  expect(await first.close()).toBe(0)
  expect(JSON.stringify(first.logs)).not.toContain(token)
  for (const file of await readdir(folder))
    expect(await readFile(join(folder, file), 'latin1')).not.toContain(token)

  const second = await start()
  await second.logged('store ready')
  expect(
    await new InfluxDB({ url: second.url, token }).influxql('SELECT v FROM m', { database: 'b' }),
  ).toMatchObject([{ v: 7 }])
  expect(await second.close('SIGINT')).toBe(0)
  expect(second.output).toEqual([])
})

it('takes settings from flags and from the environment, where a flag wins', async () => {
  const { url } = await spawn('sqlite::memory:', {
    flags: ['--max-body-bytes', '20', '--cors-origins', 'https://a.example, https://b.example/'],
    env: { IOTDB_INFLUX_MAX_BODY_BYTES: '1', IOTDB_INFLUX_CREATE_BUCKETS: 'false' },
  })
  const client = new InfluxDB({ url, token: TOKEN })
  await expect(client.write('m v=1', { bucket: 'b' })).rejects.toMatchObject({ statusCode: 404 })
  await expect(client.influxql('CREATE DATABASE a_long_name')).rejects.toThrow(
    'the limit of 20 (maxBodyBytes)',
  )
  const allowed = async (origin: string) =>
    (await fetch(`${url}/ping`, { headers: { origin } })).headers.get('access-control-allow-origin')
  expect(await allowed('https://b.example')).toBe('https://b.example')
  expect(await allowed('https://c.example')).toBeNull()
})

it('waits for a store that is down, and says so in its health check, without its password', async () => {
  const deadStore = createServer((socket) => socket.destroy())
  await once(deadStore.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void deadStore.close())
  const gateway = await spawn(`iotdb://me:hunter@127.0.0.1:${deadStore.address().port}`)
  await gateway.logged('waiting for the store')
  const health = await fetch(`${gateway.url}/health`)
  expect(health.status).toBe(503)
  expect(await gateway.close()).toBe(0)
  expect(JSON.stringify([gateway.logs, await health.text()])).not.toContain('hunter')
})

it.each([
  [['--store', 'sqlite::memory:?colour=red'], 'Unknown option "colour"'],
  [['--token', ''], 'must not be empty'],
  [['--tls-cert', 'no.pem', '--tls-key', 'no.pem'], 'cannot read no.pem: no such file or directory'],
  [['--tls-key', 'key.pem'], 'TLS needs both --tls-cert and --tls-key'],
  [['--max-windows', 'many'], '--max-windows must be a whole number'],
])('refuses %j', async (flags, message) => {
  await expect(spawnGateway('sqlite::memory:', { flags })).rejects.toThrow(message)
})

describeWith(OPENSSL, 'TLS', () => {
  it('serves those who trust its certificate', async () => {
    const { cert, certFile, keyFile } = await selfSigned()
    const { url } = await spawn('sqlite::memory:', { flags: ['--tls-cert', certFile, '--tls-key', keyFile] })
    const write = (transportOptions: object) =>
      new InfluxDB({ url, token: TOKEN, transportOptions }).write('m v=1', { bucket: 'b' })
    await expect(write({ ca: cert })).resolves.toBeUndefined()
    await expect(write({})).rejects.toThrow('self-signed certificate')
  })
})
