import { expect, onTestFinished, test, vi } from 'vitest'
import { MOST_LISTED_TIMES } from '../../src/database/edits/log.js'
import { INFLUXD, LOGIN, useInfluxd } from '../cli/influxd.js'
import { exported, run, succeed, text, useScratch } from '../cli/support.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { startProxy } from '../support/proxy.js'
import { describeWith } from '../support/requirements.js'
import { clientOf, gatewayFor, withMirror } from './support.js'

const scratch = useScratch()

describeWith(INFLUXD, 'a delete that a mirror has missed', () => {
  const influxd = useInfluxd()
  const theirs = (db: string, q: string) => clientOf(influxd.url, `Basic ${btoa(LOGIN)}`).influxql(db, q)

  async function newPair(db: string, lines: string[], store = scratch.newStore()) {
    await influxd.query(`CREATE DATABASE ${db}`)
    await influxd.write(db, text(...lines))
    const flags = ['migrate', '--from', influxd.url, '--from-token', LOGIN, '--store', store]
    flags.push('--state', scratch.path('state.json'))
    const migrateAll = (...more: string[]) => run(...flags, ...more)
    const migrate = (...more: string[]) => migrateAll('--bucket', db, ...more)
    expect((await migrate()).error).toBe('')

    /** Each side refuses what the other has accepted, since it does not know the credentials. */
    async function miss(mirrorAnswers: string, ...statements: string[]) {
      const options = { mirror: influxd.url, mirrorToken: 'nobody:wrong', mirrorAnswers }
      const gateway = await gatewayFor(withMirror(store, options))
      await gateway.send('/api/v2/mirror', { method: 'DELETE' })
      await influxd.query("CREATE USER stranger WITH PASSWORD 'word' WITH ALL PRIVILEGES")
      const client =
        mirrorAnswers === 'iotdb' ? gateway : clientOf(gateway.url, `Basic ${btoa('stranger:word')}`)
      for (const statement of statements) expect(await client.influxql(db, statement)).not.toContain('error')
      await influxd.query('DROP USER stranger')
      await gateway.reports({ changes: { missed: statements.length } })
      await gateway.close()
    }

    /** InfluxDB acknowledges it through a mirror. The store gets it only if it knows the login. */
    async function throughMirror(line: string, outcome: 'mirrored' | 'missed') {
      const create = "CREATE USER writer WITH PASSWORD 'word' WITH ALL PRIVILEGES"
      await influxd.query(create)
      if (outcome === 'mirrored') await succeed('query', '--store', store, create)
      const gateway = await gatewayFor(withMirror(store, { mirror: influxd.url, mirrorAnswers: 'influxdb' }))
      expect(
        (await clientOf(gateway.url, `Basic ${btoa('writer:word')}`).write(`db=${db}`, line)).status,
      ).toBe(204)
      await gateway.reports({ writes: { [outcome]: 1 } })
      await gateway.close()
      await influxd.query('DROP USER writer')
    }
    return {
      store,
      throughMirror,
      migrate,
      migrateAll,
      miss,
      there: (...lines: string[]) => influxd.write(db, text(...lines)),
      here: (...lines: string[]) =>
        succeed('write', '--store', store, '--bucket', db, scratch.file('a.lp', text(...lines))),
      query: (q: string) => succeed('query', '--store', store, '--database', db, q),
      stored: () => exported(store, db),
      async inInfluxdb() {
        const other = scratch.newStore()
        await succeed(...flags, '--bucket', db, '--store', other)
        return exported(other, db)
      },
    }
  }

  async function repeatsHere(db: string, store?: string) {
    const kept = ['m,h=a v=9 90', 'm,h=b v=1 10']
    const lines = [1, 2, 3, 4, 5].map((at) => `m,h=a v=${at} ${at}0`)
    const pair = await newPair(
      db,
      [...lines, ...kept, 'm,h=a,x=y v=1 10', 'typed v=1 1', 'aged v=1 1'],
      store,
    )
    await pair.here('m,h=a before=1 10')
    await pair.miss('influxdb', 'DELETE FROM m WHERE h =~ /^a/ AND time < 60', 'DROP MEASUREMENT typed')
    await influxd.query('DROP MEASUREMENT aged', db)
    await pair.there('m,h=a v=2 20', 'm,h=a v=-3 30', 'typed v="text" 1')
    await pair.here('m,h=a v=4 40', 'm,h=a after=1 10')

    // The way back does not bring the deleted points to life.
    expect((await pair.migrate('--back', '--verify-only')).error).toMatch(/differ in 3 values/)
    expect((await pair.migrate('--verify-only')).out).toMatch(/differs .*"v".*InfluxDB has deleted it/)
    // Only clocks say that a value which was written here is older than the delete.
    expect(await pair.migrate()).toMatchObject({
      error: expect.stringContaining('differ'),
      out: expect.stringMatching(/differs .*"before".*--prefer\nremoved 5 values/),
    })
    expect(await pair.migrate('--prefer', 'influxdb')).toMatchObject({
      error: '',
      out: expect.stringContaining('removed 1 value '),
    })
    const expected = [
      'm,h=a after=1 10',
      'm,h=a v=2 20',
      'm,h=a v=-3 30',
      'm,h=a v=4 40',
      ...kept,
      'typed v="text" 1',
    ]
    expect(await pair.stored()).toBe(text('aged v=1 1', ...expected))

    // It is repeated only once, and what else InfluxDB loses goes only on request.
    await influxd.query('DELETE FROM m WHERE time = 20', db)
    expect((await pair.migrate()).out).toContain('2 values that the source no longer has')
    expect((await pair.migrate('--deletes')).error).toBe('')
    expect(await pair.stored()).toBe(text(...expected.toSpliced(1, 1)))
  }

  test('is repeated in the store, and spares what either side has got since', () => repeatsHere('here'))

  describeWith(IOTDB, 'on IoTDB', () => {
    test('too', async () => repeatsHere('iotdb', withUniquePrefix((await sharedIotdb()).url)), 120_000)
  })

  test("in the other policies of a database is repeated too, as 1.x's DELETE takes them all", async () => {
    const { migrate, store } = await newPair('wide', ['m v=1 1'])
    await influxd.query('CREATE RETENTION POLICY other ON wide DURATION INF REPLICATION 1')
    await influxd.write('wide', 'm v=1 1\nm v=2 2', 'other')
    await migrate('--from-metadata', influxd.metadata)
    const gateway = await gatewayFor(withMirror(store, { mirror: influxd.url, mirrorAnswers: 'influxdb' }))
    await clientOf(gateway.url, `Basic ${btoa(LOGIN)}`).influxql('wide', 'DELETE FROM m WHERE time = 1')
    await gateway.reports({ changes: { mirrored: 1 } })
    await gateway.close()
    expect((await migrate()).error).toBe('')
    expect(await exported(store, 'wide/other')).toBe(text('m v=2 2'))
  })

  test('is repeated in InfluxDB on request, and spares what either side has got since', async () => {
    const lines = [1, 2, 3, 4, 5].map((at) => `m,h=a v=${at},w=1 ${at}0`)
    const odd = String.raw`o\ d,k\=y=it's\ "a"\,b v=1 1`
    const pair = await newPair('there', [...lines, 'm,h=a,x=y v=1 10', 'm,h=b v=1 10', 'typed v=1 1', odd])
    await pair.miss('iotdb', "DROP SERIES FROM m WHERE h = 'a'", 'DROP MEASUREMENT typed; DELETE FROM "o d"')
    await pair.here('m,h=a v=2 20', 'typed v="text" 1')
    await pair.there('m,h=a v=-1 35', 'm,h=a,x=z v=-1 45')

    expect((await pair.migrate()).out).toContain('--back --deletes')
    expect((await pair.migrate('--back', '--deletes', '--verify-only')).error).toMatch(/differ/)
    expect(await pair.migrate('--back', '--deletes')).toMatchObject({
      error: '',
      out: expect.stringContaining('removed 12 values'),
    })
    const expected = [
      'm,h=a v=2 20',
      'm,h=a v=-1 35',
      'm,h=a,x=z v=-1 45',
      'm,h=b v=1 10',
      'typed v="text" 1',
    ]
    expect(await pair.inInfluxdb()).toBe(text(...expected))
    expect(await pair.stored()).toBe(text(...expected))

    // The same point again is now a new one.
    await pair.there('m,h=a v=1 10')
    await pair.migrate('--back')
    await pair.migrate()
    expect(await pair.stored()).toBe(text('m,h=a v=1 10', ...expected))
  })

  test('leaves in InfluxDB a value that has changed, or that cannot go without a newer one', async () => {
    const pair = await newPair(
      'shared',
      [1, 2, 3, 4, 5].map((at) => `m,h=a v=${at} ${at}0`),
    )
    await influxd.query('CREATE RETENTION POLICY other ON shared DURATION INF REPLICATION 1')
    await pair.miss('iotdb', 'DELETE FROM m')
    await pair.there('m,h=a v=-1 10', 'm,h=a w=1 20', 'm,h=a,x=y v=1 30')
    await influxd.write('shared', 'm,h=a v=1 40', 'other')
    expect((await pair.migrate('--back', '--deletes')).error).toMatch(/differ in 4 values/)
    expect(await pair.inInfluxdb()).toBe(
      text(
        'm,h=a v=-1 10',
        'm,h=a v=2 20',
        'm,h=a v=3 30',
        'm,h=a v=4 40',
        'm,h=a w=1 20',
        'm,h=a,x=y v=1 30',
      ),
    )
    expect(await theirs('shared', 'SELECT v FROM other.m')).toContain('[[40,1]]')
  })

  test('that was too large to list, or that no mirror has seen, is repeated only on request', async () => {
    const many = Array.from({ length: MOST_LISTED_TIMES }, (_, at) => `many v=1 ${10 + at}`)
    const pair = await newPair('large', ['many v=1 1', 'm v=1 1', 'n v=1 1'])
    await pair.here(many.join('\n'))
    await pair.miss('iotdb', 'DROP MEASUREMENT many')
    await pair.query('DROP MEASUREMENT m')
    expect((await pair.migrate('--back')).error).toMatch(/differ in 2 values/)
    expect((await pair.migrate('--back', '--prefer', 'iotdb')).error).toMatch(/differ in 1 value/)
    expect((await pair.migrate('--back', '--deletes')).error).toBe('')
    expect(await pair.inInfluxdb()).toBe(text('n v=1 1'))
  })

  test('takes from InfluxDB nothing unasked, since it may have got the same point again', async () => {
    const pair = await newPair('again', ['m v=1 1'])
    await pair.miss('iotdb', 'DELETE FROM m')
    await pair.there('m v=1 1')
    for (const flags of [['--back'], []])
      expect(await pair.migrate(...flags)).toMatchObject({
        error: 'the two sides differ in 1 value',
        out: expect.stringMatching(/differs +"m", field "v".*--back --deletes.*--back --prefer influxdb/),
      })
    expect(await pair.inInfluxdb()).toBe(text('m v=1 1'))
    expect((await pair.migrate('--back', '--prefer', 'influxdb')).error).toBe('')
    expect((await pair.migrate()).error).toBe('')
    expect(await pair.stored()).toBe(text('m v=1 1'))
  })

  test.each(['mirrored', 'missed'] as const)(
    'spares the same point of a %s write, even with --deletes',
    async (outcome) => {
      const pair = await newPair(`again_${outcome}`, ['m v=1 1'])
      await pair.miss('iotdb', 'DELETE FROM m')
      await pair.throughMirror('m v=1 1', outcome)
      expect((await pair.migrate('--back', '--deletes')).error).toBe(
        outcome === 'missed' ? 'the two sides differ in 1 value' : '',
      )
      expect(await pair.inInfluxdb()).toBe(text('m v=1 1'))
    },
  )

  test('asks about what was edited here before a mirror missed a write, until that is caught up with', async () => {
    const pair = await newPair('edited', ['m v=1 1', 'n v=1 1'])
    await pair.query('DELETE FROM m')
    await pair.here('n v=2 1')
    await pair.throughMirror('m v=1 1\nn v=3 1', 'missed')
    for (const flags of [[], ['--back', '--deletes', '--overwrites']])
      expect((await pair.migrate(...flags)).error).toBe('the two sides differ in 2 values')
    expect((await pair.migrate('--prefer', 'iotdb')).error).toBe('')
    expect((await pair.migrate()).error).toBe('')
    expect(await pair.inInfluxdb()).toBe(text('m v=1 1', 'n v=3 1'))
  })

  test('spares in the store the same point, whichever side has got it again and whatever the clocks say', async () => {
    const pair = await newPair('image', ['m v=1 1', 'm v=2 2', 'm v=3 3', 'm v=4 4', 'm v=5 5'])
    await pair.miss('influxdb', 'DELETE FROM m')
    await pair.there('m v=1 1')
    await pair.here('m v=2 2')
    await pair.throughMirror('m v=3 3', 'missed')
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 300_000, shouldAdvanceTime: true })
    onTestFinished(() => void vi.useRealTimers())
    await pair.here('m v=4 4')
    vi.useRealTimers()
    expect((await pair.migrate()).error).toBe('the two sides differ in 1 value')
    expect(await pair.stored()).toBe(text('m v=1 1', 'm v=2 2', 'm v=3 3', 'm v=4 4'))
  })

  test('includes one that has waited long for InfluxDB, which may have got points since', async () => {
    const pair = await newPair('late', ['m v=1 1'])
    const proxy = await startProxy(Number(new URL(influxd.url).port))
    onTestFinished(() => proxy.close())
    const options = { mirror: `http://127.0.0.1:${proxy.port}`, mirrorToken: LOGIN, mirrorAnswers: 'iotdb' }
    const gateway = await gatewayFor(withMirror(pair.store, options))
    proxy.stall()
    await gateway.influxql('late', 'DELETE FROM m')
    await gateway.reports({ waiting: 1 })
    await pair.there('m v=1 1', 'm v=2 2')
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 11_000, shouldAdvanceTime: true })
    onTestFinished(() => void vi.useRealTimers())
    proxy.resume()
    await gateway.reports({
      changes: { missed: 1 },
      findings: [{ reason: expect.stringContaining('too late') }],
    })
    expect(await pair.inInfluxdb()).toBe(text('m v=1 1', 'm v=2 2'))
  })

  test.each(['influxdb', 'iotdb'])(
    'differs from a REVOKE that %s has made, which is listed until the user repeats it',
    async (side) => {
      const db = `stated_${side}`
      const pair = await newPair(db, ['m v=1 1'])
      const setUp = `CREATE USER ${db} WITH PASSWORD 'word'; CREATE USER admin WITH PASSWORD 's3cret-word' WITH ALL PRIVILEGES`
      await Promise.all([influxd.query(setUp), pair.query(setUp)])
      const [revoke, alter] = [
        `REVOKE ALL ON ${db} FROM ${db}`,
        `ALTER RETENTION POLICY autogen ON ${db} DEFAULT`,
      ]
      await pair.miss(side, `${revoke}; SET PASSWORD FOR ${db} = 'next-word'`, alter)
      const flags = side === 'iotdb' ? ['--back'] : []
      const { out, error } = await pair.migrate(...flags)
      expect(error).toMatch(/has missed 3 statements.*--repeated/)
      for (const shown of [revoke, `SET PASSWORD FOR \\"${db}\\" = …`, alter])
        expect(out).toContain(`missed   "${shown}"`)
      expect(out).not.toContain('next-word')

      const gateway = await gatewayFor(
        withMirror(pair.store, { mirror: influxd.url, mirrorToken: LOGIN, mirrorAnswers: side }),
      )
      await clientOf(gateway.url, `Basic ${btoa(LOGIN)}`).influxql(db, revoke)
      await gateway.reports({ changes: { mirrored: 1 } })
      await gateway.close()
      expect((await pair.migrate(...flags)).error).toMatch(/has missed 2 statements/)
      expect((await pair.migrate(...flags, '--repeated')).error).toBe('')
      expect((await pair.migrate(...flags)).error).toBe('')
    },
  )

  describeWith(INFLUXD, 'a DROP of something else', () => {
    const cq = (db: string) =>
      `CREATE CONTINUOUS QUERY q ON ${db} BEGIN SELECT mean(v) INTO n FROM m GROUP BY time(1h) END`
    const listings = 'SHOW DATABASES; SHOW USERS; SHOW CONTINUOUS QUERIES'

    test.each(['influxdb', 'iotdb'])('is repeated after %s has made it', async (side) => {
      for (const [, name] of (await theirs('', 'SHOW DATABASES')).matchAll(/\["(\w+)"\]/g))
        if (name !== 'name') await influxd.query(`DROP DATABASE ${name}`)
      const pair = await newPair('kept', ['m v=1 1'])
      await influxd.query(`CREATE DATABASE gone; ${cq('kept')}`)
      for (const user of ['leaver', 'returner'])
        await influxd.query(`CREATE USER ${user} WITH PASSWORD 'word'`)
      await influxd.write('gone', 'm v=1 1')
      expect((await pair.migrateAll()).error).toBe('')
      await pair.miss(
        side,
        'DROP DATABASE gone',
        'DROP USER leaver; DROP CONTINUOUS QUERY q ON kept',
        'DROP USER returner',
      )
      await (side === 'iotdb' ? pair.query : influxd.query)("CREATE USER returner WITH PASSWORD 'word'")

      if (side === 'iotdb') {
        for (const flags of [[], ['--back']])
          expect((await pair.migrateAll(...flags)).out).toMatch(/differs +"gone" was dropped here/)
      }
      const repair = await pair.migrateAll(...(side === 'iotdb' ? ['--back', '--prefer', 'iotdb'] : []))
      expect(repair.error).toBe('')
      for (const listed of [await pair.query(listings), await theirs('', listings)]) {
        expect(listed).toContain('returner')
        expect(listed).not.toMatch(/gone|leaver|mean/)
      }
    })
  })
})
