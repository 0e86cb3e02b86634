// One server that is as unlike the recommended one as can be: it has a write-ahead log, and little memory for series.
import { expect, onTestFinished, test } from 'vitest'
import { Tokens } from '../../src/catalog/tokens.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { reclaimSeries } from '../../src/tree/delete/reclaim.js'
import { run, succeed } from '../cli/support.js'
import { administer, restStoreAt, thriftStoreAt, upTo } from '../stores/helpers.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { OWN_IOTDB, useOwnIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { checkpoint, intercepted } from '../support/store-spy.js'

describeWith(OWN_IOTDB, 'on a server with other settings', () => {
  const server = useOwnIotdb({
    walMode: 'SYNC',
    rest: true,
    properties: { datanode_memory_proportion: '80:80:1:20:20:20' },
  })
  const admin = (...statements) => administer(server().url, ...statements)

  function open(prefix, { store = thriftStoreAt(server().url), ...options } = {}) {
    onTestFinished(() => store.close())
    return new StoredDatabase(store, { prefix, ...options })
  }

  async function configure(key, value, former) {
    await admin(`SET CONFIGURATION "${key}"="${value}"`)
    onTestFinished(() => admin(`SET CONFIGURATION "${key}"="${former}"`))
  }

  test('points written after any kind of delete survive a crash', { timeout: 300_000 }, async () => {
    const points = (count, value) => upTo(count).map((time) => `m v=${value} ${time}`)
    const deleteAll = (db, bucket) =>
      db.delete({ bucket, range: ALL_TIME, predicate: equals('measurement', 'm') })
    /** Stops for good between its DELETE and its FLUSH. */
    async function halfDeleted(db, bucket) {
      const pause = checkpoint()
      const store = intercepted(thriftStoreAt(server().url), {
        deletePoints: (remove, selection) => remove(selection).then(pause.pass),
      })
      deleteAll(open(db.catalog.prefix, { store }), bucket)
      await pause.reached
      await store.close()
    }
    const removals = {
      plain: deleteAll,
      async drop(db, bucket) {
        await db.buckets.drop(bucket.id)
        await createBucket(db)
      },
      async reclaim(db, bucket) {
        await deleteAll(db, bucket)
        await writeLines(db, bucket, 'other v=0 0', 'm w=0 1000')
        expect(await reclaimSeries(db.trees, bucket)).toBe(1)
      },
      dead: halfDeleted,
      async unprivileged(db, bucket) {
        await admin(
          "CREATE USER plain 'plain-password'",
          'GRANT WRITE_SCHEMA, WRITE_DATA ON root.unprivileged.** TO USER plain',
        )
        const warnings = []
        const store = thriftStoreAt(server().url, { username: 'plain', password: 'plain-password' })
        const limited = open(db.catalog.prefix, { store, warn: (text) => warnings.push(text) })
        await deleteAll(limited, bucket)
        expect(warnings).toEqual([expect.stringContaining('may not FLUSH')])
        await expect(reclaimSeries(limited.trees, bucket)).rejects.toThrow('may FLUSH')
      },
    }
    // Each has a database of its own, so that no other's flush saves it.
    const trees = []
    for (const [name, remove] of Object.entries(removals)) {
      const db = open([name])
      await writeLines(db, await createBucket(db), ...points(50, 1), 'other v=0 0')
      await remove(db, await db.buckets.byName('test'))
      await writeLines(db, await db.buckets.byName('test'), ...points(100, 2))
      trees.push(db)
    }
    await server().dataNodes[0].restart()
    for (const db of trees) {
      const read = async () =>
        readLines(db, await db.buckets.byName('test'), { predicate: equals('field', 'v') })
      const own = async () => (await read()).filter((line) => line.startsWith('m '))
      await expect.poll(own, { timeout: 30_000, message: db.catalog.prefix[0] }).toEqual(points(100, 2))
    }
    await admin(...Object.keys(removals).map((name) => `DELETE DATABASE root.${name}`))
  })

  test.for([
    ['TS_2DIFF', 'thrift', true],
    ['RLE', 'rest', true],
    ['GORILLA', 'thrift', false],
    ['TS_2DIFF', 'rest', false],
  ])(
    'floats stay exact under %s, over %s, with auto-creation %s',
    async ([encoding, driver, createsSeries]) => {
      await configure('default_double_encoding', encoding, 'GORILLA')
      await configure('enable_auto_create_schema', createsSeries, true)
      const store = driver === 'rest' ? restStoreAt(server().restUrl) : thriftStoreAt(server().url)
      const db = open([], { store })
      const bucket = await createBucket(db, `${encoding}_${driver}`)
      // A few series are looked up, and many make the process probe the server.
      const many = upTo(120).map((host) => `many,host=h${1000 + host} v=3.14159 1`)
      await writeLines(db, bucket, 'few b=t,i=1i,s="x",v=3.14159 1', 'few,k=v v=3.14159 1')
      await writeLines(db, bucket, ...many)
      await db.delete({ bucket, range: ALL_TIME, predicate: equals({ tag: 'k' }, 'v') })
      await reclaimSeries(open([]).trees, bucket)
      await writeLines(db, bucket, 'few,k=v v=2.71828 1')
      await admin('FLUSH')
      const few = ['few b=true 1', 'few i=1 1', 'few s=x 1', 'few v=3.14159 1', 'few,k=v v=2.71828 1']
      expect(await readLines(db, bucket)).toEqual([...few, ...many])
      await admin(`DELETE DATABASE root.${bucket.node}`, 'DELETE DATABASE root.TAG_INFO')
    },
  )

  /** The server's databases, and its number of series. */
  async function inventory() {
    const store = thriftStoreAt(server().url)
    onTestFinished(() => store.close())
    const databases = await store.server.table('SHOW DATABASES', [/^Database$/])
    return [databases.flat().sort(), await store.countSeries([])]
  }

  /** A store with one bucket, which goes with the test. */
  async function newStore(node) {
    const db = open([node])
    onTestFinished(() => admin(`DELETE DATABASE root.${node}`))
    const bucket = await createBucket(db)
    await writeLines(db, bucket, 'm v=1 1')
    return { db, bucket, url: `${server().url}/root.${node}` }
  }

  test('doctor notes the settings that slow new series, and leaves nothing of its probe', async () => {
    const { url } = await newStore('probed')
    const before = await inventory()
    const usual = await succeed('doctor', url)
    expect(usual).toMatch(/note .*not keep its data with Raft.*wal_mode=SYNC.*\n.*RatisConsensus/)
    expect(usual).toMatch(/ok .*read back exactly/)
    expect(usual).not.toMatch(/slower|FLUSH|reserve|storage format/)

    await configure('default_double_encoding', 'RLE', 'GORILLA')
    await configure('enable_auto_create_schema', false, true)
    for (const each of [url, `${server().restUrl}/root.probed`, `${server().url}/root.unused`]) {
      expect(await succeed('doctor', each)).toMatch(
        /ok +a float.*note +the server's default encoding rounds.*note +the server does not create series/s,
      )
    }
    expect(await inventory()).toEqual(before)
  })

  test('doctor finds a read-only server, unless it may not probe', async () => {
    const { url } = await newStore('frozen')
    const before = await inventory()
    await admin('SET SYSTEM TO READONLY')
    try {
      for (const each of [url, `${server().url}/root.unused`]) {
        expect(await run('doctor', each)).toMatchObject({
          out: expect.stringMatching(/problem +the store does not take points.*\n.*SET SYSTEM TO RUNNING/),
          error: '1 problem found',
        })
      }
      expect(await succeed('doctor', '--no-probe', url)).not.toContain('read back')
      expect(await inventory()).toEqual(before)
    } finally {
      await admin('SET SYSTEM TO RUNNING')
      // The ConfigNode hears of that with a later heartbeat, and places no new database until then.
      const failure = async () => (await run('doctor', `${server().url}/root.unused`)).error
      await expect.poll(failure, { timeout: 30_000 }).toBe('')
    }
  })

  test('doctor says what a user without FLUSH or MAINTAIN risks, with advice that works', async () => {
    const { url, bucket } = await newStore('limited')
    await admin("CREATE USER nurse 'secret'", 'GRANT READ_SCHEMA, READ_DATA ON root.limited.** TO USER nurse')
    const asNurse = url.replace('root:root', 'nurse:secret')
    const asReader = await succeed('doctor', asNurse)
    expect(asReader).toMatch(/note +this user may not write the probe/)
    expect(asReader).toMatch(/note +This IoTDB user may not FLUSH/)
    expect(asReader).toMatch(/nurse cannot reclaim series.*nurse cannot end a query/s)
    await admin(...asReader.match(/GRANT [^;\n]*/g))
    expect(await succeed('doctor', asNurse)).not.toContain('nurse cannot')

    const store = thriftStoreAt(server().url, { username: 'nurse', password: 'secret' })
    await open(['limited'], { store }).delete({ bucket, range: ALL_TIME, predicate: ALWAYS })
    await admin('DELETE TIMESERIES root.limited.TAG_INFO.catalog.reserve.*')
    expect(await succeed('doctor', url)).toMatch(
      /note +bucket "test" has a delete that.*note +the store has no reserve/s,
    )
    await succeed('reclaim', '--store', url)
    expect(await succeed('doctor', url)).not.toMatch(/flushed|reserve/)
  })

  test('a series that rounds already is warned of, and doctor reports it', async () => {
    const warnings = []
    const db = open(['rounding'], { warn: (text) => warnings.push(text) })
    const bucket = await createBucket(db)
    await admin('CREATE TIMESERIES root.rounding.test.m.v WITH DATATYPE=DOUBLE, ENCODING=RLE')
    await writeLines(db, bucket, 'm v=3.14159 1')
    expect(warnings).toEqual([expect.stringMatching(/rounds the floats of root.*`m`.`v`/)])
    expect((await run('doctor', `${server().url}/root.rounding`)).out).toMatch(
      /problem +IoTDB rounds the floats of 1 series in bucket "test".*\n.*export the bucket/,
    )
    await admin('DELETE DATABASE root.rounding')
  })

  let requests = 0
  /** Writes new series until one is refused, and gives that outcome. */
  async function flood(db, bucket) {
    for (;;) {
      const lines = upTo(2000).map((at) => `http,dc=d${at % 3},request=r${requests++} v=1i 1`)
      const outcome = await writeLines(db, bucket, 'http,dc=d0,request=known v=1i 1', ...lines)
      if (outcome.refusals.length > 0) return outcome
    }
  }

  test('a full store takes points of known series, and can be emptied', { timeout: 180_000 }, async () => {
    const db = open(['full'])
    const tokens = new Tokens(db.records('tokens'))
    const { token } = await tokens.issue({ description: '', isActive: true, permissions: [] })
    const [bad, good] = [await createBucket(db, 'bad'), await createBucket(db, 'good')]
    await writeLines(db, good, 'm v=1 1')

    const { refusals } = await flood(db, bad)
    expect(refusals).toMatchObject([{ message: expect.stringMatching(/no memory.*"http".*tag "request"/) }])
    const mixed = await writeLines(open(['full']), good, 'm v=2 2', 'm w=1 2', 'm,k=1 v=1 2', 'n v=1 2')
    expect(mixed).toMatchObject({ written: 1, refusals: [{ reason: 'series', ordinals: [1, 2, 3] }] })
    expect(mixed.refusals[0].message).not.toContain('http')
    await expect(createBucket(db, 'third')).rejects.toThrow('no memory for more series')
    expect((await run('doctor', `${server().url}/root.full`)).out).toMatch(
      /problem +IoTDB has no memory.*bucket "bad", measurement "http".*tag "request"/,
    )

    // The writer goes on, and takes whatever room it can get.
    let isFlooding = true
    const flooding = (async () => {
      while (isFlooding) await flood(db, bad)
    })()
    await tokens.remove(token.id)
    await db.buckets.update(bad.id, { maxSeries: 10 })
    isFlooding = false
    await flooding
    expect(await tokens.list()).toEqual([])

    await db.delete({ bucket: bad, range: ALL_TIME, predicate: ALWAYS })
    expect(await reclaimSeries(db.trees, bad)).toBeGreaterThan(5000)
    expect((await writeLines(open(['full']), good, 'n v=1 2')).written).toBe(1)

    // A store that an older release has filled has no reserve.
    await db.buckets.update(bad.id, { maxSeries: 0 })
    await admin('DELETE TIMESERIES root.full.TAG_INFO.catalog.reserve.*')
    await flood(open(['full']), bad)
    await db.buckets.drop(bad.id)
    expect((await writeLines(open(['full']), good, 'o v=1 2')).written).toBe(1)
    expect(await readLines(db, good)).toEqual(['m v=1 1', 'm v=2 2', 'n v=1 2', 'o v=1 2'])
  })
})
