import { once } from 'node:events'
import { expect, test, vi } from 'vitest'
import { openGateway } from '../dialects/support.js'
import { TOKEN } from '../support/gateway.js'
import { deferred } from '../support/scripted-api.js'

const LARGE = { protocol: 1, data: `m s="${'x'.repeat(300_000)}" 1` }

/** A gateway with room for one large frame, and two connections that have logged in. */
async function open(query: string, options = {}) {
  const gateway = await openGateway(`sqlite::memory:?maxBytesInFlight=1000000&${query}`, options)
  const [first, second] = [await gateway.webSocket(), await gateway.webSocket()]
  for (const { ask } of [first, second]) await ask('conn', { password: TOKEN, db: 'plant' })
  return { ...gateway, first, second }
}

const closeOf = async (socket) => (await once(socket, 'close')).map(String).join(' ')

test('large frames take turns', async () => {
  const { first, second, lines } = await open('maxWaitSeconds=60')
  const insertTwice = async ({ ask }) => [await ask('insert', LARGE), await ask('insert', LARGE)]
  const replies = (await Promise.all([first, second].map(insertTwice))).flat()
  expect(replies.map(({ affected_rows }) => affected_rows)).toEqual([1, 1, 1, 1])
  expect(await lines('plant')).toHaveLength(1)
})

test('a large frame that finds no room is turned away, but small ones and pings are not', async () => {
  const { first, second, db } = await open('maxWaitSeconds=1')
  const slowStore = deferred()
  const outcome = slowStore.promise.then(() => ({ written: 1, refusals: [] }))
  const write = vi.spyOn(db, 'write').mockReturnValueOnce(outcome)
  const held = first.ask('insert', LARGE)
  await vi.waitUntil(() => write.mock.calls.length > 0, 30_000)

  for (let count = 0; count < 600; count++) {
    second.socket.ping(Buffer.alloc(125))
    await once(second.socket, 'pong')
  }
  expect((await second.ask('insert', { protocol: 1, data: 'm v=1' })).code).toBe(0)
  second.socket.send(JSON.stringify(LARGE))
  expect(await closeOf(second.socket)).toMatch(/^1013 .*maxBytesInFlight/)
  slowStore.resolve()
  expect((await held).code).toBe(0)
})

test('a frame that is never finished gives its room back', async () => {
  const { first, second } = await open('maxWaitSeconds=60', { bodySeconds: 2 })
  first.socket.send(LARGE.data, { fin: false })
  expect(await closeOf(first.socket)).toBe('1008 too slow a frame')
  expect((await second.ask('insert', LARGE)).code).toBe(0)
})

test.each([true, false])('a large frame needs a login (finished: %s)', async (fin) => {
  const { socket } = await (await openGateway()).webSocket()
  socket.send('x'.repeat(70_000), { fin })
  expect(await closeOf(socket)).toMatch(/^1009 .*needs a login/)
})

test('a connection that never logs in is closed', async () => {
  const { first, webSocket } = await open('', { headerSeconds: 2 })
  expect(await closeOf((await webSocket()).socket)).toBe('1008 no login in time')
  expect((await first.ask('version')).code).toBe(0)
})
