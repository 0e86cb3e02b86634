import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { MIB, repeat, START } from './loads.js'
import type { Address } from './watched-gateway.js'

/** A load that takes sockets of its own. Thousands of them need as high a `ulimit -n`. */
export interface Flood {
  readonly name: string
  /** It is tried at a tenth of this, then in full. */
  readonly size: number
  /** Gives the gateway's answers. */
  run(size: number, address: Address): Promise<string[]>
}

const PING = 'GET /ping HTTP/1.1\r\nHost: a\r\n\r\n'
/** A sender that gets nothing through for this long is being held back. */
const HELD_BACK_MS = 3000

const portOf = ({ url }: Address): number => Number(new URL(url).port)

/** The limit that a reply names, or else its start. */
function gistOf(reply: string): string {
  return /\(max\w+\)/.exec(reply)?.[0] ?? (reply.slice(0, 80).split(/\r?\n/, 1)[0] || 'no reply')
}

/** One at a time, since a burst would only test the kernel's backlog. */
async function openMany<Connection>(count: number, open: () => Promise<Connection>): Promise<Connection[]> {
  const connections: Connection[] = []
  while (connections.length < count) connections.push(await open())
  return connections
}

/** Its `replies` come when it closes. */
async function openSocket(port: number): Promise<{ socket: Socket; replies: Promise<string> }> {
  const socket = connect(port, '127.0.0.1')
  let start = ''
  socket.on('error', () => {}).on('data', (chunk) => (start ||= String(chunk)))
  const replies = new Promise<string>((resolve) => socket.on('close', () => resolve(gistOf(start))))
  await once(socket, 'connect')
  return { socket, replies }
}

/** Sends the same bytes again and again, as fast as they are taken. */
async function pour(send: (done: (error?: Error | null) => void) => void, times: number): Promise<string> {
  for (let count = 0; count < times; count++) {
    const outcome = await new Promise<string | undefined>((resolve) => {
      const timer = setTimeout(resolve, HELD_BACK_MS, 'held back')
      send((error) => {
        clearTimeout(timer)
        resolve(error ? 'cut' : undefined)
      })
    })
    if (outcome) return outcome
  }
  return 'all taken'
}

/** Opens every connection, sends the text on each, and closes them after a while. */
async function sendOnEach(port: number, count: number, text: string, holdMs = 0): Promise<string[]> {
  const connections = await openMany(count, () => openSocket(port))
  const bytes = Buffer.from(text)
  for (const { socket } of connections) socket.write(bytes)
  await delay(holdMs)
  return Promise.all(connections.map(({ socket, replies }) => socket.end() && replies))
}

async function pourOnOne(port: number, text: string, bytes: number): Promise<string[]> {
  const { socket, replies } = await openSocket(port)
  const block = Buffer.from(text.repeat(Math.ceil(65_536 / text.length)))
  const outcome = await pour((done) => socket.write(block, done), bytes / block.length)
  socket.end()
  return [outcome, await replies]
}

async function openWebSocket({ url }: Address, login?: object): Promise<WebSocket> {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`, { generateMask: (mask) => mask.fill(0) })
  await once(socket, 'open')
  socket.on('error', () => {})
  if (login) await exchange(socket, JSON.stringify({ action: 'conn', args: login }))
  return socket
}

function exchange(socket: WebSocket, frame: string | Buffer, fin = true): Promise<string> {
  socket.send(frame, { binary: false, fin })
  return new Promise((resolve) => {
    socket.once('message', (reply) => resolve(gistOf(JSON.parse(String(reply)).message || 'done')))
    socket.once('close', (code, reason) => resolve(`closed with ${code} ${gistOf(String(reason))}`))
  })
}

async function framesAtOnce(address: Address, count: number, frame: string): Promise<string[]> {
  const sockets = await openMany(count, () => openWebSocket(address, { password: 'secret', db: 'frames' }))
  const bytes = Buffer.from(frame)
  const answers = await Promise.all(sockets.map((socket) => exchange(socket, bytes)))
  for (const socket of sockets) socket.terminate()
  return answers
}

function insertOf(bytes: number): string {
  const data = repeat(bytes / 1024, (at) => `m,host=h${at % 10} s="${'x'.repeat(980)}" ${START + at}`)
  return JSON.stringify({ action: 'insert', args: { protocol: 1, precision: 's', data } })
}

const puts = (count: number): string => `${repeat(count, (at) => `put m ${START + at} 1 a=b`)}\n`

export const FLOODS: readonly Flood[] = [
  { name: 'http: connections', size: 6000, run: (n, to) => sendOnEach(portOf(to), n, PING, 2000) },
  {
    name: 'http: connections with unfinished headers of 250 KiB',
    size: 4000,
    run: (n, to) => sendOnEach(portOf(to), n, `GET /ping?${'x'.repeat(256_000)}`, 3000),
  },
  {
    name: 'http: connections with unfinished headers of 15 KiB',
    size: 4000,
    run: (n, to) => sendOnEach(portOf(to), n, `GET /ping?${'x'.repeat(15_360)}`, 3000),
  },
  {
    name: 'http: connections with unfinished headers, 3,000 short ones',
    size: 4000,
    run: (n, to) => sendOnEach(portOf(to), n, `GET /ping HTTP/1.1\r\n${'ab:\r\n'.repeat(3000)}`, 3000),
  },
  {
    name: 'http: connections with headers of 250 KiB and no body yet',
    size: 4000,
    run: (n, to) =>
      sendOnEach(
        portOf(to),
        n,
        `POST /write?${'x'.repeat(256_000)} HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n`,
        3000,
      ),
  },
  {
    name: 'http: connections that idle after headers of 250 KiB',
    size: 4000,
    run: (n, to) => sendOnEach(portOf(to), n, PING.replace('/ping', `/ping?${'x'.repeat(256_000)}`), 3000),
  },
  {
    name: 'http: bytes of pipelined requests',
    size: 40 * MIB,
    run: (n, to) => pourOnOne(portOf(to), PING, n),
  },
  { name: 'telnet: connections', size: 5000, run: (n, to) => sendOnEach(to.telnetPort, n, 'help\n', 2000) },
  { name: 'telnet: bytes of one line', size: 2000 * MIB, run: (n, to) => pourOnOne(to.telnetPort, 'x', n) },
  {
    name: 'telnet: connections with unfinished lines of 200 KB',
    size: 4000,
    run: (n, to) => sendOnEach(to.telnetPort, n, 'x'.repeat(200_000), 2000),
  },
  { name: 'telnet: bytes of noise', size: 2 * MIB, run: (n, to) => pourOnOne(to.telnetPort, 'x\n', n) },
  {
    name: 'telnet: connections with 5,000 puts',
    size: 1000,
    run: (n, to) => sendOnEach(to.telnetPort, n, puts(5000)),
  },
  { name: 'websocket: inserts of 15 MiB', size: 64, run: (n, to) => framesAtOnce(to, n, insertOf(15 * MIB)) },
  {
    name: 'websocket: members of a frame',
    size: 5_000_000,
    run: (n, to) => framesAtOnce(to, 1, `{"action":"version","args":[${'{},'.repeat(n)}0]}`),
  },
  {
    name: 'websocket: unfinished frames of 15 MiB without a login',
    size: 100,
    async run(n, to) {
      const sockets = await openMany(n, () => openWebSocket(to))
      const start = Buffer.alloc(15 * MIB, ' ')
      return Promise.all(
        sockets.map((each) => Promise.race([exchange(each, start, false), delay(5000, 'held')])),
      )
    },
  },
  {
    name: 'websocket: pings whose pongs are not read',
    size: 1_000_000,
    async run(n, to) {
      const socket = await openWebSocket(to)
      const payload = Buffer.alloc(125)
      socket.pause()
      const outcome = await pour((done) => {
        for (let count = 1; count < 1000; count++) socket.ping(payload)
        socket.ping(payload, true, done)
      }, n / 1000)
      socket.terminate()
      return [outcome]
    },
  },
]
