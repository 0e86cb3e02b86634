import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { OWN_IOTDB, useOwnIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { pointsOf, summariesOf, tablet, thriftStoreAt, upTo } from './helpers.js'

const FRAME_BYTES = 9 * 1024 * 1024

describeWith(OWN_IOTDB, 'a server in ms, with TLS, a synced log and small frames', () => {
  const server = useOwnIotdb({
    precision: 'ms',
    tls: true,
    walMode: 'SYNC',
    properties: { dn_thrift_max_frame_size: FRAME_BYTES },
  })
  const open = (options) => {
    const store = thriftStoreAt(server().url, { tls: { ca: readFileSync(server().caFile) }, ...options })
    onTestFinished(() => store.close())
    return store
  }

  test('is refused without its certificate, and without TLS', async () => {
    await expect(open({ tls: true }).ping()).rejects.toThrow(/self.signed/)
    await expect(open({ tls: false }).ping()).rejects.toThrow(/TLS|no answer/)
  })

  test('takes and finds the ends of its time range', async () => {
    const store = open()
    const { precision, timeRange: range } = await store.facts()
    expect(precision).toBe('ms')
    const times = [range.start, 1500n, range.stop - 1n]
    await store.insert([tablet(['db', 'ends'], times, { v: [1, 2, 3] })])
    const selection = { devices: [['db', 'ends']], fields: ['v'], range }
    expect((await pointsOf(store.select(selection)))['db/ends/v'].map(([time]) => time)).toEqual(times)
    const request = { ...selection, range: { start: 1n, stop: 5000n }, windows: { origin: 0n, every: 1000n } }
    expect(await summariesOf(store.aggregate({ ...request, statistics: ['sum'] }))).toEqual({
      'db/ends/v': [{ start: 1000n, sum: 2 }],
    })
  })

  test('takes a batch larger than a frame, and refuses such a point by name', async () => {
    const store = open()
    const texts = upTo(24).map((n) => String(n).padEnd(500_000))
    await store.insert([tablet(['big', 'd'], upTo(24), { v: texts })])
    const read = await pointsOf(store.select({ devices: [['big', 'd']], range: { start: 0n, stop: 99n } }))
    expect(read['big/d/v'].map(([, text]) => text.trimEnd())).toEqual(upTo(24).map(String))
    await expect(
      store.insert([tablet(['big', 'd'], [1], { v: ['x'.repeat(FRAME_BYTES)] })]),
    ).rejects.toMatchObject({
      code: 'request too large',
    })
  })

  test('is unavailable while killed, and has every point afterwards', { timeout: 240_000 }, async () => {
    const store = open()
    const [node] = server().dataNodes
    await store.insert([tablet(['db', 'kill', 'd'], [1], { v: [1] })])
    await node.kill()
    await expect(store.ping()).rejects.toMatchObject({ code: 'unavailable' })
    await node.restart()
    const selection = { devices: [['db', 'kill', ANY_DEPTH]], range: { start: 0n, stop: 9n } }
    expect(await pointsOf(store.select(selection))).toEqual({ 'db/kill/d/v': [[1n, 1]] })
  })
})
