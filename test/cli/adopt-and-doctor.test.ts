import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { findFreePorts } from '../../scripts/iotdb/ports.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { openStore } from '../../src/open/drivers.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import type { IotdbStore } from '../../src/stores/iotdb/iotdb-store.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { createBucket, writeLines } from '../support/database.js'
import { OWN_IOTDB, useOwnIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { exported, run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()

// The adapter's TAG_INFO and a TTL above a bucket lie at the root, and a new IoTDB keeps times in ms.
describeWith(OWN_IOTDB, 'on an IoTDB that others use', () => {
  const server = useOwnIotdb({ precision: 'ms' })
  let native: IotdbStore
  let store: string
  beforeAll(async () => {
    native = (await openStore(parseStoreUrl(server().url))) as IotdbStore
    store = `${server().url}/root.plant.influx`
  })
  afterAll(() => native?.close())

  async function sql(...statements: string[]) {
    for (const statement of statements) await native.server.execute(statement)
  }

  test('adopt makes a tree of every IoTDB type readable in Flux, aligned or not, and as it grows', async () => {
    const types = [
      'BOOLEAN',
      'INT32',
      'INT64',
      'FLOAT',
      'DOUBLE',
      'TEXT',
      'STRING',
      'BLOB',
      'DATE',
      'TIMESTAMP',
    ]
    const names = types.map((type) => `a_${type.toLowerCase()}`)
    const values = "true, -7, 9007199254740993, 0.1, 0.1, 'text', 'string', X'0aff', '2024-03-15', 1234"
    await sql(
      `CREATE ALIGNED TIMESERIES root.plant.pump.oslo.\`1\`(${names.map((name, at) => `${name} ${types[at]}`)})`,
      `INSERT INTO root.plant.pump.oslo.\`1\`(time, ${names}) ALIGNED VALUES (1000, ${values})`,
      ...names.map((name, at) => `CREATE TIMESERIES root.plant.pump.\`st. olav\`.b.${name} ${types[at]}`),
      `INSERT INTO root.plant.pump.\`st. olav\`.b(time, ${names}) VALUES (1000, ${values})`,
    )
    expect((await run('adopt', 'root.plant.pump', '--tags', 'site', '--store', store)).error).toMatch(
      /2 levels below/,
    )
    expect(await succeed('adopt', 'root.plant.pump', '--tags', 'site,line', '--store', store)).toMatch(
      /"plant" is read-only.*a_int32 \(integer\)/s,
    )

    const flux = (site: string) =>
      succeed(
        'query',
        '--store',
        store,
        '--format',
        'json',
        `from(bucket: "plant") |> range(start: 0) |> filter(fn: (r) => r._measurement == "pump" and r.site == "${site}")
          |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")`,
      )
    for (const [site, line] of [
      ['oslo', '1'],
      ['st. olav', 'b'],
    ]) {
      const answer = await flux(site)
      expect(answer).toContain('"a_int64":9007199254740993')
      expect(JSON.parse(answer)).toMatchObject([
        {
          _time: '1970-01-01T00:00:01Z',
          line,
          a_boolean: true,
          a_int32: -7,
          a_float: 0.1,
          a_double: 0.1,
          a_text: 'text',
          a_string: 'string',
          a_blob: '0x0aff',
          a_date: '2024-03-15',
          a_timestamp: 1234,
        },
      ])
    }
    await sql('INSERT INTO root.plant.pump.bergen.c(time, rpm) VALUES (2000, 1.5)')
    expect(JSON.parse(await flux('bergen'))).toMatchObject([{ line: 'c', rpm: 1.5 }])

    const write = () =>
      run(
        'write',
        '--store',
        store,
        '--bucket',
        'plant',
        scratch.file('a.lp', 'pump,site=bergen,line=c rpm=2 0'),
      )
    expect((await write()).error).toMatch(/refuses writes.*--writable/)
    await succeed('adopt', 'root.plant.pump', '--tags', 'site,line', '--writable', '--store', store)
    expect((await write()).error).toBe('')
  })

  test('adopt reads what the Java adapter wrote, with trailing PH merged and a lost key named', async () => {
    const row = (time, measurement, key, order) =>
      `INSERT INTO root.TAG_INFO(time, database_name, measurement_name, tag_name, tag_order) VALUES (${time}, 'monitor', '${measurement}', '${key}', ${order})`
    await sql(
      ...['database_name TEXT', 'measurement_name TEXT', 'tag_name TEXT', 'tag_order INT32'].map(
        (column) => `CREATE TIMESERIES root.TAG_INFO.${column}`,
      ),
      ...['name', 'phone', 'sex', 'address'].map((key, at) => row(at, 'student', key, at + 1)),
      row(9, 'room', 'wing', 2),
      'INSERT INTO root.monitor.student.A.B.C(time, score) VALUES (1, 99)',
      'INSERT INTO root.monitor.student.PH.PH.PH.D(time, score) VALUES (2, 98)',
      'INSERT INTO root.monitor.student.A.B.C.PH(time, score) VALUES (3, 97)',
      'INSERT INTO root.monitor.room.first.east(time, seats) VALUES (1, 30)',
    )
    const { warnings, error } = await run('adopt', 'root.monitor', '--java-adapter', '--store', store)
    expect(error).toBe('')
    expect(warnings).toMatch(/no key for level 1 of "room", which is called level1/)
    await succeed('adopt', 'root.monitor.room', '--java-adapter', '--tags', 'floor,wing', '--store', store)
    expect(await exported(store, 'monitor')).toBe(
      text(
        'room,floor=first,wing=east seats=30 1000000',
        'student,address=D score=98 2000000',
        'student,name=A,phone=B,sex=C score=99 1000000',
        'student,name=A,phone=B,sex=C score=97 3000000',
      ),
    )
  })

  async function newBucket(node: string) {
    const url = `${server().url}/root.plant.${node}`
    await succeed('write', '--store', url, '--bucket', 'ops', scratch.file('a.lp', 'cpu,host=a load=1'))
    return url
  }

  test('restore merges no two times without being told to', async () => {
    const [source, archive, url] = [
      scratch.newStore(),
      scratch.path('backup'),
      `${server().url}/root.plant.restored`,
    ]
    const lines = text('m f=1 1000001', 'm f=2 1000002', 'm f=3 2000003', 'm g=4 1000004')
    await succeed('write', '--store', source, '--bucket', 'b', scratch.file('a.lp', lines))
    await succeed('backup', '--store', source, archive)
    expect((await run('restore', '--store', url, archive)).error).toMatch(
      /nothing was changed.*1 value within one ms.*--merge-times/s,
    )
    expect((await run('restore', '--store', url, archive, '--merge-times')).warnings).toMatch(
      /later one is kept.*times are cut/s,
    )
    expect(await exported(url, 'b')).toBe(text('m f=2 1000000', 'm f=3 2000000', 'm g=4 1000000'))
  })

  test('doctor explains ms, and finds foreign TTLs and series, with advice that works', async () => {
    const url = await newBucket('sick')
    expect(await succeed('doctor', url)).toMatch(
      /ok +IoTDB \d.*note +times are kept in ms.*timestamp_precision=ns.*ok +no TTL.*ok +the catalog matches/s,
    )
    await sql('SET TTL TO root.plant.sick.** 3600000', 'SET TTL TO root.plant.sick.ops.cpu.a 60000')
    const { out, error } = await run('doctor', url)
    expect(out).toMatch(
      /problem +a TTL on root.plant.sick.\*\* keeps points only for 1h in bucket "ops", which keeps points for ever/,
    )
    expect(error).toBe('2 problems found')
    await sql(...Array.from(out.matchAll(/run in IoTDB: (.*)/g), ([, statement]) => statement))
    await succeed('doctor', url)
    await sql('INSERT INTO root.plant.sick.ops.cpu.a.deeper(time, load) VALUES (now(), 1)')
    expect((await run('doctor', url)).out).toMatch(/problem +1 series .* do not fit the catalog/)
  })

  test('doctor sees Raft, and finds a store that does not give its probe back', async () => {
    const url = await newBucket('lossy')
    expect(await succeed('doctor', url)).toMatch(/ok +the server keeps its data with Raft.*ok +a float/s)
    const insert = vi.spyOn(Object.getPrototypeOf(native), 'insert').mockResolvedValue(undefined)
    onTestFinished(() => insert.mockRestore())
    expect((await run('doctor', url)).out).toMatch(/problem +the store does not keep points.*read as nothing/)
    expect(await native.countSeries(['plant', 'lossy', 'TAG_INFO', 'catalog', 'probes'])).toBe(0)
  })

  test('doctor advises no TTL where the version would lose points by it', async () => {
    const url = await newBucket('faulty')
    await sql('SET TTL TO root.plant.faulty.** 3600000')
    const faulty = { ...(await native.facts()), product: 'IoTDB 2.0.5' }
    const facts = vi.spyOn(Object.getPrototypeOf(native.server), 'facts').mockResolvedValue(faulty)
    onTestFinished(() => facts.mockRestore())
    const { out } = await run('doctor', url)
    expect(out).toMatch(/problem +a TTL .*\n.*upgrade to/)
    expect(out).not.toContain('SET TTL')
  })

  test('doctor names a wrong login, and the grants that a user lacks', async () => {
    const url = await newBucket('guarded')
    const as = (login: string) => url.replace('root:root', login)
    const wrong = await run('doctor', as('root:hunter2'))
    expect(wrong.out).toMatch(/problem .*\n.*give the login/)
    expect(JSON.stringify(wrong)).not.toContain('hunter2')

    // A writer must then be allowed to log, too.
    await succeed('query', '--store', as('root:root'), "CREATE PIPE p FOR DATABASE ops WITH enable = 'off'")
    await sql("CREATE USER clerk 'secret'")
    onTestFinished(() => sql('DROP USER clerk'))
    for (const lack of [
      'cannot read the list of buckets',
      'cannot read all of bucket "ops"',
      'can read bucket "ops", but not write it',
    ]) {
      const [, advice] = (await run('doctor', as('clerk:secret'))).out.split(`clerk ${lack}\n`)
      await sql(...(advice.split('\n')[0].match(/GRANT [^;]*/g) ?? []))
    }
    expect(await succeed('doctor', as('clerk:secret'))).toContain('clerk can read and write bucket "ops"')
    await succeed(
      'write',
      '--store',
      as('clerk:secret'),
      '--bucket',
      'ops',
      scratch.file('a.lp', 'disk,path=a free=1'),
    )
  })
})

test('doctor says where to look when nothing answers', async () => {
  const port = await findFreePorts(1)
  expect(await run('doctor', `iotdb://127.0.0.1:${port}`)).toMatchObject({
    out: expect.stringMatching(/dn_rpc_port/),
    error: '1 problem found',
  })
  expect((await run('doctor', `iotdb+http://127.0.0.1:${port}`)).out).toMatch(/enable_rest_service/)
})

test('doctor checks an embedded store, and creates none', async () => {
  const store = scratch.newStore()
  expect((await run('doctor', store)).error).toMatch(/there is no file/)
  await succeed('write', '--store', store, '--bucket', 'ops', scratch.file('a.lp', 'm f=1'))
  expect(await succeed('doctor', store)).toContain('the catalog matches the tree, with 1 bucket')
  expect((await run('doctor', `sqlite:${scratch.file('notes.txt', 'not a store'.repeat(99))}`)).out).toMatch(
    /^problem/,
  )
})

async function openEmbedded() {
  const url = scratch.newStore()
  const store = await openStore(parseStoreUrl(url))
  onTestFinished(() => store.close())
  await store.ping()
  return { url, store, db: new StoredDatabase(store) }
}

test('the probe of doctor leaves an empty store empty', async () => {
  const { url, store } = await openEmbedded()
  expect(await succeed('doctor', url)).toContain('read back exactly')
  expect(await store.listDevices([[ANY_DEPTH]])).toEqual([])
  expect(await store.isOccupied(['TAG_INFO'])).toBe(false)
})

test('doctor notes an old format, a bucket at its limit and an unfinished drop, with advice that works', async () => {
  const { url, store, db } = await openEmbedded()
  await store.claim({ device: ['TAG_INFO', 'catalog', 'format'], name: 'version_1', alias: 'v1' })
  const [limited, dropped] = [await createBucket(db, 'limited'), await createBucket(db, 'dropped')]
  for (const bucket of [limited, dropped]) await writeLines(db, bucket, 'm,id=1 v=1 1', 'm,id=2 v=1 1')
  await db.buckets.update(limited.id, { maxSeries: 2 })
  await db.buckets.revise(dropped.id, (bucket) => ({ ...bucket, isDropped: true }))
  const out = await succeed('doctor', url)
  expect(out).toMatch(/note +the store has storage format 1.*\n.*iotdb-influx upgrade/)
  expect(out).toMatch(/note +bucket "limited" has reached its limit of 2 series.*tag "id"/)
  expect(out).toMatch(/note +the drop of bucket "dropped".*\n.*iotdb-influx reclaim/)

  await db.buckets.update(limited.id, { maxSeries: 3 })
  await succeed('upgrade', '--store', url)
  await succeed('reclaim', '--store', url)
  expect(await succeed('doctor', url)).not.toContain('note')
})
