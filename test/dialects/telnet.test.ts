import { once } from 'node:events'
import { connect } from 'node:net'
import { expect, test, vi } from 'vitest'
import { InfluxError } from '../../src/model/errors.js'
import { startTestGateway } from '../support/gateway.js'
import { deferred } from '../support/scripted-api.js'
import { openGateway } from './support.js'

const puts = (count: number) =>
  Array.from({ length: count }, (_, at) => `put m ${at + 1} ${at} host=a\n`).join('')

test('is off unless asked for', async () => {
  const gateway = await startTestGateway()
  await gateway.close()
  expect(gateway.logs.map(({ message }) => message)).not.toContain('listening for telnet')
})

test('success is silent, wherever the packets end', async () => {
  const { telnet, lines } = await openGateway()
  const text = Buffer.from('put größe 1700000000.250 1.5 b=2  a=1 b=2 \r\n\nput größe 4294967296 7 a=1\n')
  expect(await telnet(...Array.from(text, (byte) => Buffer.of(byte)))).toEqual([])
  expect(await lines('opentsdb')).toEqual([
    'größe,a=1 value=7 4294967296000000',
    'größe,a=1,b=2 value=1.5 1700000000250000000',
  ])
})

test('each bad line gets one reply, in order, and harms no other', async () => {
  const { telnet, lines, logs } = await openGateway('sqlite::memory:?maxTelnetLineBytes=100')
  const exchanges = [
    ['put m 1 1', 'put: illegal argument: not enough arguments (need least 4, got 3)'],
    ['put m 1 x a=b', 'put: invalid value: '],
    ['put m 1700000000.25 1 a=b', 'put: invalid value: '],
    ['put m 1 9007199254740993 a=b', 'put: invalid value: the integer'],
    ['frobnicate', "unknown command: frobnicate.  Try `help'."],
    ['put m 0 1 a=b', 'put: illegal argument: invalid timestamp: 0'],
    ['put m 1 1 a', 'put: illegal argument: invalid tag:'],
    ['put m 1 1 a=b a=c', 'put: illegal argument: duplicate tag:'],
    ['put m! 1 1 a=b', 'put: illegal argument: Invalid metric name'],
    [`put m 1 1 a=b${' '.repeat(200_000)}c=d`, 'error: the length of a line exceeds the limit of 100'],
    ['put m 1 1 _field=b', 'put: illegal argument: the tag name "_field" is reserved'],
  ]
  const replies = await telnet(
    ...exchanges.map(([line], at) => `${line}\nput good ${at + 1} 1 a=b\n`),
    'put m 1 1 host=we',
  )
  expect(replies.map((reply, at) => reply.slice(0, exchanges[at]?.[1].length))).toEqual([
    ...exchanges.map(([, reply]) => reply),
    'error: the last line has no end, and was not stored',
  ])
  expect((await lines('opentsdb')).map((line) => line.split(',')[0])).toEqual(exchanges.map(() => 'good'))
  expect(logs).toContainEqual(expect.objectContaining({ level: 'warn', message: 'refused telnet lines' }))
})

test('an endless line is refused once, before its end, and nothing of it is taken for a line', async () => {
  const { telnetPort, lines } = await openGateway('sqlite::memory:?maxTelnetLineBytes=100')
  const socket = connect(telnetPort, '127.0.0.1')
  socket.write(`put m 1 1 a=${'b'.repeat(100)}`)
  expect(String(await once(socket, 'data'))).toContain('maxTelnetLineBytes')
  socket.end(`${' '.repeat(300_000)}put m 2 2 a=b\nput m 3 3 a=b\n`)
  expect(await socket.toArray()).toEqual([])
  expect(await lines('opentsdb')).toEqual(['m,a=b value=3 3000000000'])
})

test('many senders lose no line, and leave room for writes over HTTP', async () => {
  const { telnet, send, db, lines } = await openGateway(
    'sqlite::memory:?maxWritesInFlight=10&maxRequestsWaiting=1',
  )
  const { write } = db
  const slowStore = deferred()
  const writes = vi.spyOn(db, 'write').mockImplementation(async (bucket, batch) => {
    if (bucket.name === 'opentsdb') await slowStore.promise
    return write.call(db, bucket, batch)
  })
  const senders = Array.from({ length: 30 }, (_, at) => telnet(`put m ${at + 1} 1 a=b\n`))
  await vi.waitUntil(() => writes.mock.calls.length >= 8, 30_000)
  expect((await send('/write?db=plant', 'm v=1')).status).toBe(204)
  slowStore.resolve()
  expect((await Promise.all(senders)).flat()).toEqual([])
  expect(await lines('opentsdb')).toHaveLength(30)
})

test('answers version, and closes at exit', async () => {
  const { telnet, lines } = await openGateway()
  expect(await telnet('put m 1 1 a=b\nversion\nexit\nput m 2 2 a=b\n')).toEqual([
    expect.stringMatching(/^net\.opentsdb \S+ built at revision \w+ \(\w+\)$/),
    expect.stringMatching(/^Built on .* by \S+@\S+:\S+$/),
  ])
  expect(await lines('opentsdb')).toHaveLength(1)
})

test('HTTP is turned away with its body unread', async () => {
  const { telnetPort, lines } = await openGateway()
  const response = await fetch(`http://127.0.0.1:${telnetPort}/api/put`, {
    method: 'POST',
    body: `\n${puts(1)}`,
  })
  expect([response.status, await response.text()]).toEqual([400, expect.stringContaining('telnet only')])
  expect(await lines('opentsdb')).toEqual([])
})

test('lines are stored in bounded batches, and held while the store is away', async () => {
  const { telnet, lines, db } = await openGateway()
  const write = vi
    .spyOn(db, 'write')
    .mockRejectedValueOnce(new InfluxError('unavailable', 'the store is away'))
  expect(await telnet(puts(50_000))).toEqual([])
  expect(await lines('opentsdb')).toHaveLength(50_000)
  const sizes = write.mock.calls.map(([, [block]]) => block.keys.length)
  expect(sizes.length).toBeLessThan(100)
  expect(Math.max(...sizes)).toBeLessThan(30_000)
})

test('a shutdown stores what has arrived', async () => {
  const { telnetPort, db, close } = await openGateway()
  const { write } = db
  let stored = 0
  let closed: Promise<void>
  vi.spyOn(db, 'write').mockImplementation(async (...call) => {
    closed ??= close()
    const outcome = await write.apply(db, call)
    stored += outcome.written
    return outcome
  })
  const socket = connect(telnetPort, '127.0.0.1').resume()
  socket.write(`${puts(10)}version\n${puts(10)}`)
  await once(socket, 'close')
  await closed
  expect(stored).toBe(20)
})

test('a connection past the limit is told so', async () => {
  const { telnet, telnetPort } = await openGateway('sqlite::memory:?maxConnections=1')
  const first = connect(telnetPort, '127.0.0.1')
  first.write('help\n')
  await once(first, 'data')
  expect(await telnet()).toEqual([expect.stringContaining('maxConnections')])
  first.destroy()
})

test('maxDialectRows refuses a request, but only cuts a stream into batches', async () => {
  const { telnet, send, lines } = await openGateway('sqlite::memory:?maxDialectRows=2')
  expect(await telnet(puts(5))).toEqual([])
  expect(await lines('opentsdb')).toHaveLength(5)
  expect(await send('/opentsdb/v1/put/telnet/plant', 'm 0 1 a=b\n'.repeat(3))).toMatchObject({
    status: 413,
    json: { message: expect.stringContaining('maxDialectRows') },
  })
})
