import { expect, onTestFinished, test, vi } from 'vitest'
import { MOST_LISTED_TIMES } from '../../src/database/edits/log.js'
import { PointSender } from '../../src/mirror/point-sender.js'
import { gatewayFor } from '../mirror/support.js'
import { describeWith } from '../support/requirements.js'
import { INFLUXD, LOGIN, useInfluxd } from './influxd.js'
import { exported, run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()

describeWith(INFLUXD, 'catching up with InfluxDB 1.x', () => {
  const influxd = useInfluxd()

  async function newPair(database: string, ...lines: string[]) {
    await influxd.query(`CREATE DATABASE ${database}`)
    await influxd.write(database, text(...lines))
    const store = scratch.newStore()
    const flags = ['migrate', '--from', influxd.url, '--from-token', LOGIN, '--bucket', database]
    flags.push('--store', store, '--state', scratch.path('state.json'))
    return {
      store,
      migrate: (...more: string[]) => run(...flags, ...more),
      there: (...lines: string[]) => influxd.write(database, text(...lines)),
      here: (...lines: string[]) =>
        succeed('write', '--store', store, '--bucket', database, scratch.file('a.lp', text(...lines))),
      query: (q: string) => succeed('query', '--store', store, '--database', database, q),
      stored: () => exported(store, database),
    }
  }

  test.each([[[]], [['--restart']]])(
    'with %j, brings late points and corrections, and keeps edits made here',
    async (flags) => {
      const { migrate, there, here, query, stored } = await newPair(
        `both${flags.length}`,
        ...[1, 2, 3, 4].map((at) => `m,h=a v=${at} ${at}0`),
        'm,h=b v=1 10',
      )
      await migrate()
      await here('m,h=a v=100 10', 'm,h=a v=300 30', 'm,h=new v=1 10')
      await query("DELETE FROM m WHERE h = 'b'")
      // The store now has as many points as the source will.
      await there('m,h=a v=-2 20', 'm,h=a v=-3 30', 'm,h=a late=1 15', 'm,h=b v=2 11')
      expect((await migrate('--verify-only')).error).toMatch(/differ in 3 values/)
      const { out, error } = await migrate(...flags)
      expect(error).toBe('')
      expect(out).toContain('0 differences, 2 values changed here, 1 value deleted here, 1 value only here')
      expect(out).toMatch(/kept +"m,h=a", field "v", .*the source has the float 1, the store the float 100/)
      expect(await stored()).toBe(
        text(
          'm,h=a late=1 15',
          'm,h=a v=100 10',
          'm,h=a v=-2 20',
          'm,h=a v=300 30',
          'm,h=a v=4 40',
          'm,h=b v=2 11',
          'm,h=new v=1 10',
        ),
      )
      expect((await migrate('--prefer', 'influxdb')).out).toMatch(
        /caught up 3 values.*\n.*0 differences, 1 value only here\n/,
      )
    },
  )

  test('brings what InfluxDB has got between the values that were deleted or written here', async () => {
    const many = Array.from({ length: 200 }, (_, at) => `n v=2 ${2 * at}`)
    const { migrate, there, here, query, stored } = await newPair(
      'between',
      'm v=1 10',
      'm v=3 30',
      'n v=1 7',
    )
    await migrate()
    await query('DELETE FROM m')
    await here(...many)
    await there('m v=2 20', 'n v=-1 7')
    expect((await migrate('--verify-only')).error).toMatch(/differ in 2 values/)
    expect(await migrate()).toMatchObject({
      error: '',
      out: expect.stringContaining('0 differences, 2 values deleted here, 200 values only here'),
    })
    expect(await stored()).toBe(text('m v=2 20', ...many.toSpliced(4, 0, 'n v=-1 7')))
  })

  test('asks about a value within a delete that was too large to list', async () => {
    const { migrate, there, here, query, stored } = await newPair('large', 'm v=1 1')
    await migrate()
    await here(Array.from({ length: MOST_LISTED_TIMES }, (_, at) => `m v=2 ${10 + at}`).join('\n'))
    await query('DELETE FROM m')
    await there('m v=5 5')
    expect(await migrate()).toMatchObject({
      error: 'the two sides differ in 2 values',
      out: expect.stringContaining('--prefer'),
    })
    expect((await migrate('--prefer', 'iotdb')).out).toContain('0 differences, 2 values deleted here')
    expect(await stored()).toBe('')
  })

  test('replaces a live value on neither side while either may have changed it', async () => {
    const [before, now] = [1000, 0].map((ago) => `${Date.now() - ago}000000`)
    const { migrate, here, there, stored } = await newPair('recent', `m v=1 ${before}`, `m v=1 ${now}`)
    await migrate()
    await here(`m v=2 ${before}`)
    await there(`m v=3 ${now}`)
    expect((await migrate()).error).toBe('the two sides differ in 2 values')
    expect((await migrate('--back')).out).toContain('sent 0 values of "recent" to InfluxDB, 2 differences')
    expect(await stored()).toBe(text(`m v=2 ${before}`, `m v=1 ${now}`))
  })

  test('asks which side is right about a value from before the first copy, or after a long pause', async () => {
    const { migrate, here, stored } = await newPair('unknown', 'm v=1 1', 'm v=2 2')
    await here('m v=5 1')
    expect(await migrate()).toMatchObject({
      error: 'the two sides differ in 1 value',
      out: expect.stringContaining('--prefer'),
    })
    expect((await migrate('--prefer', 'iotdb')).error).toBe('')
    expect(await stored()).toBe(text('m v=5 1', 'm v=2 2'))

    const paused = await newPair('paused', 'm v=1 1')
    await paused.migrate()
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 40 * 86_400_000, shouldAdvanceTime: true })
    onTestFinished(() => void vi.useRealTimers())
    await paused.here('m v=5 1')
    expect((await paused.migrate('--restart')).error).toMatch(/differ in 1 value/)
    expect(await paused.stored()).toBe(text('m v=5 1'))
  })

  test('fails for a late point that the store refuses, and brings the others', async () => {
    const { migrate, there, here, stored } = await newPair('refused', 'm v=1 1')
    await migrate()
    await here('m w=1 1')
    await there('m w="text" 2', 'm v=3 3')
    expect(await migrate()).toMatchObject({
      error: 'the two sides differ in 1 value',
      out: expect.stringMatching(/differs .*field "w".*type conflict/),
    })
    expect(await stored()).toBe(text('m v=1 1', 'm v=3 3', 'm w=1 1'))
  })

  test('--back sends a value again that was written here while it was on its way', async () => {
    const { migrate, here, there, store } = await newPair('overtaken', 'm v=1 1')
    await migrate()
    await here('m v=2 1')
    const gateway = await gatewayFor(store)
    const { send } = PointSender.prototype
    vi.spyOn(PointSender.prototype, 'send').mockImplementationOnce(async function (
      this: PointSender,
      ...args
    ) {
      await Promise.all([gateway.write('db=overtaken', 'm v=3 1'), there('m v=3 1')])
      return send.apply(this, args)
    })
    expect((await migrate('--back', '--overwrites')).error).toBe('')
    expect((await migrate()).out).toMatch(/ 0 differences\n/)
  })

  test('--back sends what was written here, and neither undoes nor makes a change in InfluxDB', async () => {
    const { migrate, there, here, query } = await newPair('back', 'm v=1 1', 'm v=2 2', 'm v=3 3', 'n v=1 1')
    await migrate()
    await here('m v=10 1', 'other,t=a\\ b s="x\ny",i=9007199254740993i 4')
    await there('m v=20 2')
    await influxd.query('DELETE FROM m WHERE time = 3', 'back')
    expect((await migrate('--back', '--verify-only')).error).toMatch(/differ in 3 values/)
    expect(await migrate('--back')).toMatchObject({
      error: 'the two sides differ in 1 value',
      out: expect.stringMatching(
        /the source has the float 1, the store the float 10.*--overwrites.*\nsent 2 values/,
      ),
    })
    expect((await migrate('--overwrites')).error).toBe('--overwrites needs --back')
    expect(await migrate('--back', '--overwrites')).toMatchObject({
      error: '',
      out: expect.stringContaining(
        'sent 1 value of "back" to InfluxDB, 0 differences, 2 values changed there',
      ),
    })
    expect((await migrate()).out).toMatch(
      /caught up 1 value.*\n.*0 differences, 1 value that the source no longer has\n/,
    )
    await query('DROP MEASUREMENT n')
    expect(await migrate('--back')).toMatchObject({
      error: 'the two sides differ in 1 value',
      out: expect.stringContaining('--back --deletes'),
    })
  })
})
