// Long URLs and headers that never finish share 32 MiB, and keep nobody else out.
import { once } from 'node:events'
import { connect } from 'node:net'
import { connect as connectSecurely } from 'node:tls'
import { expect, onTestFinished, test, vi } from 'vitest'
import { openGateway } from '../dialects/support.js'
import { OPENSSL, selfSigned } from '../support/certificate.js'
import { TOKEN } from '../support/gateway.js'
import { describeWith } from '../support/requirements.js'

const ROOM = 32 * 1024 * 1024
const LONG = 'x'.repeat(250_000)
const PING = 'GET /ping HTTP/1.1\r\nHost: a\r\n\r\n'
const CHUNKED = 'HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n'
const WRITE = `POST /write?db=b&p=${TOKEN}&u=a`

async function open(url: string, text: string) {
  const port = Number(new URL(url).port)
  const socket = url.startsWith('https')
    ? connectSecurely({ host: '127.0.0.1', port, rejectUnauthorized: false })
    : connect(port, '127.0.0.1')
  const peer = { socket, received: '' }
  onTestFinished(() => socket.destroy())
  socket.on('error', () => {}).on('data', (chunk) => (peer.received += chunk))
  await new Promise((resolve) => socket.write(text, resolve))
  return peer
}

/** Sends the text on a few more connections than there is room for, and waits until those are cut. */
async function flood(url: string, text: string) {
  const most = Math.floor(ROOM / LONG.length)
  const peers = []
  while (peers.length < most + 10) peers.push(await open(url, text))
  await vi.waitUntil(() => peers.filter(({ socket }) => !socket.destroyed).length <= most, 30_000)
  return peers
}

const start = (options = {}) =>
  openGateway('sqlite::memory:', { shutdownSeconds: 0.05, headerSeconds: 200, ...options })

test.each([
  ['a URL', `GET /ping?${LONG}`],
  ['a header', `GET /ping HTTP/1.1\r\nHost: a\r\nCookie: ${LONG}`],
  ['a head whose body never comes', `POST /write?${LONG} HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n`],
  ['headers after a chunked body', `POST /write ${CHUNKED}1\r\nm\r\n0\r\nCookie: ${LONG}`],
  ['an idle connection after a long URL', PING.replace('/ping', `/ping?${LONG}`)],
  ['a URL after a request', `${PING}GET /ping?${LONG}`],
  ['a URL after a body', `POST /write HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\nmGET /ping?${LONG}`],
  ['a URL after a chunked body', `POST /write ${CHUNKED}1\r\nm\r\n0\r\n\r\nGET /ping?${LONG}`],
  [
    'a URL after an offer of HTTP/2',
    `${PING.replace('Host', 'Connection: upgrade\r\nUpgrade: h2c\r\nHost')}GET /ping?${LONG}`,
  ],
])('the oldest of too many are cut: %s', async (_, text) => {
  const { url, logs } = await start()
  const peers = await flood(url, text)
  expect(peers.at(-1).socket.destroyed).toBe(false)
  expect(logs).toContainEqual(expect.objectContaining({ level: 'warn', message: 'cutting connections' }))
})

describeWith(OPENSSL, 'with TLS', () => {
  test('the oldest is told why it is cut', async () => {
    const { cert, key } = await selfSigned()
    const { url } = await start({ tls: { cert, key } })
    const [oldest] = await flood(url, `GET /ping?${LONG}`)
    expect(oldest.received).toMatch(/^HTTP\/1.1 503 .*Retry-After: 1.*long URLs and headers/s)
  })
})

test('a burst of them leaves a write that arrives with it whole', async () => {
  const { url, lines } = await start()
  const [writer, ...peers] = (await Promise.all(Array.from({ length: 401 }, () => open(url, PING)))).reverse()
  await vi.waitUntil(() => [writer, ...peers].every(({ received }) => received !== ''), 30_000)
  const body = `m s="${LONG}" 1`
  for (const { socket } of peers) socket.write(`GET /ping?${LONG}`)
  writer.socket.write(`${WRITE} HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`)
  expect(String((await once(writer.socket, 'data'))[0])).toMatch(/^HTTP\/1.1 204 /)
  expect(await lines('b')).toEqual([expect.stringContaining(LONG)])
  await vi.waitUntil(
    () => peers.filter(({ socket }) => !socket.destroyed).length <= ROOM / LONG.length,
    30_000,
  )
})

test('long queries, short heads, large bodies and WebSockets outlast a flood', async () => {
  const { url, manage, webSocket, lines } = await start()
  const body = `m s="${LONG}" 1\n`
  const slow = [
    [await open(url, `GET /ping?${'x'.repeat(15_000)}`), ' HTTP/1.1\r\nHost: a\r\n\r\n'],
    [
      await open(url, `${WRITE} HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length + 1}\r\n\r\n${body}`),
      '\n',
    ],
    [await open(url, `${WRITE} ${CHUNKED}${body.length.toString(16)}\r\n${body}\r\n`), '0\r\n\r\n'],
  ]
  const idle = await open(
    url,
    `${WRITE} HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  )
  await vi.waitUntil(() => idle.received.includes(' 204 '), 30_000)
  idle.received = ''
  const { ask } = await webSocket()
  await ask('conn', { password: TOKEN, db: 'b' })
  await ask('insert', { protocol: 1, data: `w s="${LONG}"` })

  await flood(url, `GET /ping?${LONG}`)

  const query = new URLSearchParams({ db: 'b', q: `SELECT count(s) FROM m WHERE host != '${LONG}'` })
  expect((await manage(`/query?${query}`)).json.results[0].series[0].values[0][1]).toBe(1)
  for (const [{ socket }, rest] of [...slow, [idle, PING]]) {
    socket.write(rest)
    expect(String((await once(socket, 'data'))[0])).toMatch(/^HTTP\/1.1 204 /)
  }
  expect(await ask('version')).toMatchObject({ code: 0 })
  expect(await lines('b')).toHaveLength(2)
})
