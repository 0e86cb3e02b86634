import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { exchange } from '../../../src/flux/network/client.js'
import { DEFAULT_LIMITS } from '../../../src/model/limits.js'
import { OPENSSL, selfSigned } from '../../support/certificate.js'
import { describeWith } from '../../support/requirements.js'
import { networkOf, receiver } from './support.js'

const send = (url, network, { limits = {}, signal = undefined, ...request } = {}) =>
  exchange({ method: 'GET', url, ...request }, network, { ...DEFAULT_LIMITS, ...limits }, signal)

const redirecting = (location, status = 307) =>
  receiver((_, response) => response.writeHead(status, { location }).end())

test.each(['127.0.0.1', '127.1', '0x7f.0.0.1', '0177.0.0.1', '2130706433', '127.0.0.1.', '①②⑦.0.0.1'])(
  'the address %s is reached only if 127.0.0.1 is listed with that port',
  async (host) => {
    const { port, received } = await receiver()
    const url = `http://${host}:${port}`
    for (const list of ['', '*', `127.0.0.1:${port - 1}`, '127.0.0.2'])
      await expect(send(url, networkOf(list))).rejects.toThrow('(allowHosts)')
    expect(received).toEqual([])
    expect((await send(url, networkOf(`127.0.0.1:${port}`))).status).toBe(200)
  },
)

test('an IPv4 address in IPv6 spelling counts as that address', async () => {
  const { port } = await receiver()
  await expect(send(`http://[::ffff:127.0.0.1]:${port}`, networkOf('*,::/0'))).rejects.toThrow('(allowHosts)')
})

test('a name is looked up once, and the request goes to the address that was checked', async () => {
  const { port, received } = await receiver()
  const url = `http://hooks.test:${port}/a`
  await expect(send(url, networkOf('hooks.test'))).rejects.toThrow('not public')
  const network = networkOf('hooks.test,127.0.0.1')
  await send(url, network)
  expect(network.lookups).toEqual(['hooks.test'])
  expect(received.map(({ headers }) => headers.Host)).toEqual([`hooks.test:${port}`])
})

test('a redirect is held to the list', async () => {
  const target = await receiver()
  for (const host of ['127.0.0.1', 'hooks.test']) {
    const first = await redirecting(`http://${host}:${target.port}/hush`)
    await expect(send(first.url, networkOf(`${first.place},hooks.test`))).rejects.toThrow(
      new RegExp(`^${host}:${target.port} .*allowHosts`),
    )
  }
  expect(target.received).toEqual([])
  const toFile = await redirecting('file:///hush')
  await expect(send(toFile.url, networkOf(toFile.place))).rejects.toThrow(
    'the URL of a redirect must start with http',
  )
})

test('no credential follows a redirect to another origin', async () => {
  const target = await receiver()
  const first = await redirecting(target.url)
  const headers = Object.entries({
    'Access-Token': 'hush',
    Cookie: 'hush',
    'Content-Type': 'text/plain',
    'Idempotency-Key': 'k',
  })
  await send(`http://hush:hush@${first.place}/hush`, networkOf('127.0.0.1'), {
    method: 'POST',
    headers,
    body: Buffer.from('x'),
  })
  expect(first.received[0].headers).toHaveProperty('Authorization')
  expect(target.received).toMatchObject([
    { method: 'POST', body: 'x', headers: { 'Content-Type': 'text/plain', 'Idempotency-Key': 'k' } },
  ])
  expect(JSON.stringify(target.received)).not.toMatch(/hush|Authorization/)
})

test('redirects end', async () => {
  const { url, place, received } = await redirecting('/again', 302)
  await expect(send(url, networkOf(place))).rejects.toThrow('stopped after 10 redirects')
  expect(received).toHaveLength(10)
})

test('a reply is limited in size, after gzip too', async () => {
  const { url, place } = await receiver(({ url }, response) => {
    if (url === '/gzip') response.setHeader('content-encoding', 'gzip').end(gzipSync(Buffer.alloc(500_000)))
    else if (url === '/endless') response.write(Buffer.alloc(1001))
    else response.end(Buffer.alloc(1000))
  })
  const limits = { maxReplyBytes: 1000 }
  expect((await send(url, networkOf(place), { limits })).body).toHaveLength(1000)
  for (const path of ['/gzip', '/endless'])
    await expect(send(url + path, networkOf(place), { limits })).rejects.toThrow('1000 (maxReplyBytes)')
})

test('a reply is limited in time, wherever it stalls', async () => {
  const { url, place, port } = await receiver(({ url }, response) => url === '/body' && response.write('a'))
  const limits = { maxReplySeconds: 0.05 }
  const silent = { ...networkOf(`hooks.test,${place}`), resolve: () => new Promise(() => {}) }
  for (const stalling of [url, `${url}/body`, `http://hooks.test:${port}`])
    await expect(send(stalling, silent, { limits, timeoutMs: 60_000 })).rejects.toThrow('(maxReplySeconds)')
  await expect(send(url, silent, { timeoutMs: 20 })).rejects.toThrow('the timeout has passed')
})

test('a query that ends takes its request along', async () => {
  const query = new AbortController()
  let closed: Promise<unknown>
  const { url, place } = await receiver((_, response) => {
    closed = new Promise((resolve) => response.on('close', resolve))
    query.abort(new Error('killed'))
  })
  await expect(send(url, networkOf(place), { signal: query.signal })).rejects.toThrow('killed')
  await closed
})

test('a failure names the host and the cause, and nothing else of the request', async () => {
  const { place, close } = await receiver(({ method }, response) => {
    if (method === 'PUT') response.writeHead(101, { connection: 'upgrade', upgrade: 'other' }).end()
    else if (method === 'GET')
      response.writeHead(200, { 'content-length': 9 }).write('a', () => response.destroy())
    else response.destroy()
  })
  const failure = (request?, url = `http://hush:hush@${place}/hush?hush`) =>
    send(url, networkOf(place), request).catch(({ message }) => message)
  expect(await failure()).toBe(`no reply from ${place}: the connection was cut`)
  expect(await failure({ method: 'POST' })).toBe(`no reply from ${place}: the connection was cut`)
  expect(await failure({ method: 'PUT' })).toBe(`no reply from ${place}: the connection failed`)
  expect(await failure({ headers: [['A', 'hush\r\nB: c']] })).toBe(
    'the header A has a line break or another control character',
  )
  expect(await failure({ headers: [['hush: a', 'b']] })).toBe('the name of a header is not valid')
  expect(await failure({}, 'hush')).toBe('the URL is not valid')
  await close()
  expect(await failure()).toBe(`no reply from ${place}: connection refused`)
})

describeWith(OPENSSL, 'over TLS', () => {
  test('a certificate is verified unless the query says otherwise', async () => {
    const { url, place } = await receiver(undefined, { tls: await selfSigned() })
    await expect(send(url, networkOf(place))).rejects.toThrow('SELF_SIGNED')
    expect((await send(url, networkOf(place), { trustsAnyCertificate: true })).status).toBe(200)
  })
})
