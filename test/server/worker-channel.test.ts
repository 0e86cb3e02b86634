// The calls between a primary and its workers, and the gates built on them, with both ends in this process.
import { EventEmitter } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { deserialize, serialize } from 'node:v8'
import { expect, test, vi } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { logTextOf, QuotingError } from '../../src/model/quoting-error.js'
import { ownTally } from '../../src/server/capacity.js'
import { Channel } from '../../src/server/workers/channel.js'
import type { ToPrimary, ToWorker } from '../../src/server/workers/protocol.js'
import { borrowGates, lendGates } from '../../src/server/workers/shared-gates.js'
import { sharedRows } from '../../src/server/workers/shared-rows.js'

function link() {
  const ends = [new EventEmitter(), new EventEmitter()]
  const sent: unknown[] = []
  const portOf = (at: number) => ({
    on: (event, listener) => ends[at].on(event, listener),
    send(message) {
      sent.push(message)
      const copy = deserialize(serialize(message))
      setImmediate(() => ends[1 - at].emit('message', copy))
    },
  })
  return {
    toPrimary: new Channel(portOf(0)) as ToPrimary,
    toWorker: new Channel(portOf(1)) as ToWorker,
    sent,
  }
}

function workersOf(limits) {
  const takeOn = lendGates({ ...DEFAULT_LIMITS, ...limits })
  return [link(), link()].map(({ toPrimary, toWorker, sent }) => {
    takeOn(toWorker)
    return { gate: borrowGates(toPrimary).write, toWorker, sent }
  })
}

test('a failure keeps its code, and what may be logged of it', async () => {
  const { toPrimary, toWorker } = link()
  toWorker.serve({ metrics: () => Promise.reject(new QuotingError('conflict', 'the value 7', 'a value')) })
  const error = await toPrimary.call('metrics', undefined).catch((thrown) => thrown)
  expect([error.code, error.message, logTextOf(error)]).toEqual(['conflict', 'the value 7', 'a value'])
})

test('an abort stops the work on the other side, and the caller gets its own reason', async () => {
  const { toPrimary, toWorker } = link()
  toWorker.serve({
    metrics: (_, signal) => new Promise((_, reject) => signal.addEventListener('abort', reject)),
  })
  const caller = new AbortController()
  const call = toPrimary.call('metrics', undefined, caller.signal)
  caller.abort(new Error('left'))
  await expect(call).rejects.toBe(caller.signal.reason)
})

test('while there is room, a place is used again without a message', async () => {
  const [{ gate, sent }] = workersOf({})
  for (let request = 0; request < 100; request++) (await gate.enter())()
  expect(sent).toHaveLength(2)
})

test('an unused place is no reason for a refusal, even where nothing may wait', async () => {
  const [one, other] = workersOf({ maxWritesInFlight: 1, maxRequestsWaiting: 0 })
  const leave = await one.gate.enter()
  leave()
  await other.gate.enter()
  await expect(one.gate.enter()).rejects.toMatchObject({ code: 'too many requests' })
})

test('a caller that leaves the queue, or whose worker ends, takes no place', async () => {
  const [one, other] = workersOf({ maxWritesInFlight: 1 })
  const leave = await one.gate.enter()
  const caller = new AbortController()
  const leaving = one.gate.enter(caller.signal)
  other.gate.enter()
  caller.abort(new Error('left'))
  await expect(leaving).rejects.toThrow('left')
  other.toWorker.close()
  leave()
  await expect(one.gate.enter()).resolves.toBeTypeOf('function')
})

test('under contention, every request gets a place and the limit is never passed', async () => {
  const workers = workersOf({ maxWritesInFlight: 3 })
  let [inFlight, most] = [0, 0]
  async function client(at: number): Promise<void> {
    for (let request = 0; request < 50; request++) {
      const leave = await workers[(at + request) % 2].gate.enter()
      most = Math.max(most, ++inFlight)
      for (let turn = 0; turn < (at * request) % 7; turn++) await nextTurn()
      inFlight--
      leave()
      for (let turn = 0; turn < (at + request) % 11; turn++) await nextTurn()
    }
  }
  await Promise.all([0, 1, 2, 3, 4].map(client))
  expect(most).toBe(3)
})

test('a query asks for rows only now and then, and may have them all', () => {
  const tally = ownTally()
  const take = vi.spyOn(tally, 'take')
  const rows = sharedRows(tally, DEFAULT_LIMITS)
  const [light, heavy] = [rows.open(), rows.open()]
  for (let size = 1000; size <= DEFAULT_LIMITS.maxRowsInMemory; size += 1000) heavy.growTo(size)
  expect(take.mock.calls.length).toBeLessThanOrEqual(256)
  light.growTo(39_000)
  expect(() => light.growTo(80_000)).toThrow('maxRowsInMemory')
  heavy.close()
  expect(() => heavy.growTo(1)).toThrow('maxRowsInMemory')
  rows.open().growTo(DEFAULT_LIMITS.maxRowsInMemory)
})
