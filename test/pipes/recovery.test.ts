import { describe, expect, test } from 'vitest'
import { InfluxError } from '../../src/model/errors.js'
import { HOLE_PATIENCE_MS } from '../../src/pipes/delivery/feed.js'
import { TAKEOVER_MS } from '../../src/pipes/registry.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { eventually, openPlant, ScriptedSink, SINK, useClockJumps, withMethods } from './support.js'

const CREATE = `CREATE PIPE p FOR DATABASE plant WITH ${SINK}, publish = 'insert'`

function inserts(...times: number[]) {
  return times.map((time) => `insert m time=${time} v=${time}`)
}

describe('a broker that fails', () => {
  test('holds up no write, shows in SHOW PIPES, and gets everything later', async () => {
    const { sql, write, deliver, show } = await openPlant()
    await sql(CREATE)
    const sink = await deliver()
    sink.isDown = true
    await write('m v=1 1', 'm v=2 2')
    const retrying = {
      status: 'Enable',
      activity: 'retrying',
      backlog_rows: 2n,
      error_message: 'the broker is down',
    }
    await eventually(async () => expect(await show()).toMatchObject(retrying))
    await write('m v=3 3')
    sink.isDown = false
    await eventually(async () =>
      expect(await show()).toMatchObject({ activity: 'live', backlog_rows: 0n, retries: 0n }),
    )
    expect(sink.lines).toEqual(inserts(1, 2, 3))
  })

  test('makes a pipe give up after its own retries; that, like a stop, leaves no gap', async () => {
    const { sql, write, deliver, show } = await openPlant()
    await sql(`${CREATE}, sink_max_retries = '1'`)
    const sink = await deliver()
    sink.isDown = true
    await write('m v=1 1')
    const failed = { status: 'Failed', error_message: 'gave up after 1 retries: the broker is down' }
    await eventually(async () => expect(await show()).toMatchObject(failed))
    sink.isDown = false
    await write('m v=2 2')
    await sql("ALTER PIPE p SET enable = 'on'")
    await eventually(() => expect(sink.lines).toEqual(inserts(1, 2)))
    await sql("ALTER PIPE p SET enable = 'off'")
    await write('m v=3 3')
    expect(await show()).toMatchObject({ status: 'Disable', gateway: null, backlog_rows: 1n })
    await sql("ALTER PIPE p SET enable = 'on'")
    await eventually(() => expect(sink.lines).toEqual(inserts(1, 2, 3)))
  })

  test('to take a batch gets it in parts, and a row that is too large is never skipped', async () => {
    const { sql, write, deliver, show } = await openPlant()
    await sql(CREATE)
    const times = Array.from({ length: 2000 }, (_, at) => at)
    await write(...times.map((time) => `m v=${time} ${time}`))
    await write(`m s="${'x'.repeat(5000)}" 1`)
    const sink = await deliver(Object.assign(new ScriptedSink(), { maxRequestBytes: 2000 }))
    await eventually(async () => expect((await show()).error_message).toContain('max.message.bytes'))
    expect(sink.lines).toEqual(inserts(...times))
    sink.maxRequestBytes = 10_000
    await eventually(() => expect(sink.lines).toHaveLength(2001))
    expect(new Set(sink.messages.map(({ id }) => id)).size).toBe(sink.messages.length)
  })
})

describe('gateways', () => {
  test('run a pipe one at a time, and hand it over when one stops', async () => {
    const { sql, write, deliver } = await openPlant()
    await sql(CREATE)
    const sinks = [await deliver(), await deliver()]
    await write('m v=1 1')
    await eventually(() => expect(sinks.flatMap((sink) => sink.lines)).toEqual(inserts(1)))
    const [owner, other] = sinks[0].messages.length > 0 ? sinks : sinks.toReversed()
    await owner.stop()
    await write('m v=2 2')
    await eventually(() => expect(other.lines).toEqual(inserts(2)))
  })

  test('take over from one that is paused, which on waking neither sends nor sets progress back', async () => {
    const jump = useClockJumps()
    let pause: Promise<void> | undefined
    let wake = () => {}
    const { sql, write, deliver, show } = await openPlant(undefined, (store) =>
      withMethods(store, {
        async insert(tablets) {
          const isFirstTerm = tablets[0].fields[0] === 'state' && tablets[0].times[0] < 20_000_000n
          if (isFirstTerm) await pause
          return store.insert(tablets)
        },
      }),
    )
    await sql(CREATE)
    const paused = await deliver()
    paused.afterRequest = () => {
      pause = new Promise((resolve) => {
        wake = resolve
      })
      return pause
    }
    await write('m v=1 1')
    await eventually(() => expect(paused.lines).toEqual(inserts(1)))
    const { gateway } = await show()
    const successor = await deliver()
    await write('m v=2 2')
    await eventually(async () => {
      jump(TAKEOVER_MS / 4)
      expect((await show()).gateway).not.toBe(gateway)
    })
    await eventually(() => expect(successor.lines).toEqual(inserts(1, 2)))
    expect(successor.messages[0].id).toBe(paused.messages[0].id)
    wake()
    await paused.stop()
    expect(paused.lines).toEqual(inserts(1))
    expect(await show()).toMatchObject({ backlog_rows: 0n, sent_rows: 2n, activity: 'live' })
  })

  test('go on when the store comes back, in the middle of a snapshot too', async () => {
    let isDown = false
    const { sql, write, deliver, show } = await openPlant(undefined, (store) =>
      withMethods(store, {
        last: (selection) =>
          isDown ? Promise.reject(new InfluxError('unavailable', 'no store')) : store.last(selection),
      }),
    )
    await write('m,s=a v=1 1', 'm,s=b v=2 2')
    await sql(`${CREATE}, ignore_history = 'off'`)
    const sink = await deliver()
    sink.afterRequest = () => {
      isDown = sink.messages.length === 1
      setTimeout(() => {
        isDown = false
      }, 200)
    }
    await eventually(async () =>
      expect(await show()).toMatchObject({ activity: 'live', error_message: 'no store' }),
    )
    expect(sink.lines).toEqual(['snapshot m time=1 s=a v=1', 'snapshot m time=2 s=b v=2'])
  })
})

describe('a gap', () => {
  test('follows a backlog past its limit, which writers keep without any gateway', async () => {
    const { sql, write, deliver, show, db, bucket } = await openPlant()
    await sql(`${CREATE}, backlog_limit = '1'; CREATE PIPE other FOR TABLE n WITH ${SINK}, enable = 'off'`)
    for (let time = 0; time < 30; time++) await write(`m s="${'x'.repeat(100_000)}" ${time}`)
    expect(await show()).toMatchObject({ activity: 'gap', gaps: 1n })
    expect((await show('other')).backlog_bytes).toBeLessThan(1_200_000n)
    expect((await db.buckets.current(bucket)).changeLog?.watches).toHaveLength(1)

    const sink = await deliver()
    await eventually(async () => expect(await show()).toMatchObject({ activity: 'live', gaps: 1n }))
    await write('m v=1 1')
    await eventually(() => expect(sink.lines.at(-1)).toBe('insert m time=1 v=1'))
    expect(sink.lines.slice(0, -1).map((line) => line.replace(/ s=x+/, ''))).toEqual([
      'gap m: the backlog passed its limit of 1 MiB',
      ...Array.from({ length: 30 }, (_, time) => `snapshot m time=${time}`),
    ])
  })

  test('follows an entry that the store has lost, and nothing behind it is sent first', async () => {
    const jump = useClockJumps()
    const { sql, write, deliver, store, db } = await openPlant()
    await sql(CREATE)
    for (const time of [1, 2, 3]) await write(`m v=${time} ${time}`)
    const devices = [[...db.changes.path, 'plant', 'logs', ANY_DEPTH]] as const
    await store.deletePoints({ devices, range: { start: 2n, stop: 3n } })
    const sink = await deliver()
    await eventually(() => {
      jump(HOLE_PATIENCE_MS / 4)
      expect(sink.lines).toEqual([
        'gap m: the store has lost an entry of the change log',
        ...[1, 2, 3].map((time) => `snapshot m time=${time} v=${time}`),
      ])
    })
  })
})
