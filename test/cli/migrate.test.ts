import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { withDatabase } from '../../src/cli/with-database.js'
import { asCopy } from '../../src/database/copies.js'
import { BatchBuilder } from '../../src/model/batch.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'
import { COMMAND, startTestGateway, TOKEN } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { INFLUXD, LOGIN, startMeddler, useInfluxd } from './influxd.js'
import { exported, run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()
const open = (store, work) => withDatabase(parseStoreUrl(store), work)

describeWith(INFLUXD, 'migrate, from InfluxDB 1.x', () => {
  const influxd = useInfluxd()

  async function newSource(database: string, lines: string | Uint8Array, store = scratch.newStore()) {
    await influxd.query(`CREATE DATABASE "${database}"`)
    await influxd.write(database, lines)
    const flags = ['migrate', '--from', influxd.url, '--from-token', LOGIN, '--bucket', database]
    flags.push('--store', store, '--state', scratch.path('state.json'))
    return { store, flags, migrate: (...more: string[]) => run(...flags, ...more) }
  }

  function manyLines(count: number) {
    const line = (_, at) =>
      `cpu,host=h${at % 7} load=${at / 8},jobs=${at}i ${1_600_000_000_000_000_001n + BigInt(at) * 10n ** 9n}`
    return Array.from({ length: count }, line).join('\n')
  }

  test('keeps every digit, character and nanosecond', async () => {
    const lines = text(
      'm,__proto__=PH,f=root f=-0 -9223372036854775806',
      'm,__proto__=PH,f=root f=100000000000000000000 1',
      'm,__proto__=PH,f=root f=5e-324 9223372036854775806',
      'm,__proto__=PH,f=root i=-9223372036854775808i 1',
      'm,__proto__=PH,f=root i=9007199254740993i 2',
      'm,__proto__=PH,f=root on=false 1',
      `we\\ i\\,r'd"\\x/😀,t\\ \\=k=v\\,\\ \\="\\y a\\ \\=\\,b\\c="one\ntwo\r\n\\"\\\\ufffd\uFFFD" 1`,
      `we\\ i\\,r'd"\\x/😀,t\\ \\=k=v\\,\\ \\="\\y select="" 1`,
    )
    const { migrate, store } = await newSource('exact', lines)
    expect(await migrate('--verify', '--slice-size', '1')).toMatchObject({
      error: '',
      out: expect.stringContaining('8 values in the source, 0 differences'),
    })
    expect(await exported(store, 'exact')).toBe(lines)
  })

  test('reads a measurement whose name InfluxQL cannot quote, and names such a field', async () => {
    const { migrate, store } = await newSource('returns', 'a\rb/😀,t=x\ry f=1 1\nn f\rg=1 1')
    expect((await migrate()).error).toMatch(/cannot name the field "f\\rg" of "n"/)
    expect((await migrate('--skip-measurement', 'n', '--verify')).error).toBe('')
    expect(await exported(store, 'returns')).toBe('a\rb/😀,t=x\ry f=1 1\n')
  })

  test('brings policies with their retentions and default, and tells of points that have expired', async () => {
    const { migrate, store } = await newSource('ops', 'm f=1 1')
    await influxd.query('CREATE RETENTION POLICY short ON ops DURATION 10d REPLICATION 1 DEFAULT')
    const hoursAgo = (hours: number) => `${Date.now() - hours * 3_600_000}000000`
    await influxd.write('ops', `m f=2i ${hoursAgo(1)}\nm f=3i ${hoursAgo(25)}`, 'short')
    await influxd.query('ALTER RETENTION POLICY short ON ops DURATION 1d')
    const { out, error } = await migrate('--verify')
    expect(error).toBe('')
    expect(out).toMatch(/note +1 value \(such as "m" at .*older than the retention/)
    const ask = (query: string) =>
      succeed('query', '--store', store, '--database', 'ops', '--format', 'json', query).then(JSON.parse)
    expect(await ask('SHOW RETENTION POLICIES')).toMatchObject([
      { name: 'autogen', duration: '0s', default: false },
      { name: 'short', duration: '24h0m0s', default: true },
    ])
    expect(await ask('SELECT f FROM m; SELECT f FROM autogen.m')).toMatchObject([{ f: 2 }, { f: 1 }])
  })

  test('brings each shard of a field with its type, and later points of that type are accepted', async () => {
    const values = ['1.5', '2i', '3', '9007199254740993i', '"text"', 'true', '4i']
    const lines = text(...values.map((value, at) => `m f=${value} ${BigInt(at) * 10n ** 15n}`))
    const { migrate, store } = await newSource('changing', lines)
    expect(await migrate('--verify')).toMatchObject({
      error: '',
      out: expect.stringContaining('7 values in the source, 0 differences'),
    })
    expect(await exported(store, 'changing')).toBe(lines)
    await succeed('write', '--store', store, '--bucket', 'changing', scratch.file('a.lp', 'm f=5i'))

    const long = { name: 'long', retentionSeconds: 0, shardGroupSeconds: 365 * 86_400 }
    await open(store, (db) => db.buckets.create(long))
    expect(await migrate('--into', 'long')).toMatchObject({
      error: '1 problem found; nothing was written',
      out: expect.stringMatching(/comes as both float and integer in the shard from .*\n.*--split-types/),
    })
  })

  test('splits a field that has several types without loss, if asked to', async () => {
    const week = (at: number) => BigInt(at) * 10n ** 15n
    const values = ['1.5', '2i', '9007199254740993i', '"text"', 'true']
    const { migrate, store } = await newSource(
      'mixed',
      text(...values.map((value, at) => `m f=${value} ${week(at)}`)),
    )
    const { out, error } = await migrate('--split-types', '--verify')
    expect(out).toMatch(/note +field "f" of "m" has different types.*\n.*--split-types/)
    expect(error).toBe('')
    expect(await exported(store, 'mixed')).toBe(
      text(
        'm f=1.5 0',
        `m f=2 ${week(1)}`,
        `m f_boolean=true ${week(4)}`,
        `m f_integer=9007199254740993i ${week(2)}`,
        `m f_string="text" ${week(3)}`,
      ),
    )
  })

  test('foresees a type that the store holds, a shorter retention, and text that is not UTF-8', async () => {
    const { migrate, store } = await newSource(
      'clash',
      Buffer.from('m f=1i 1\nn,city=K\xf6ln f=1 1', 'latin1'),
    )
    await succeed('write', '--store', store, '--bucket', 'clash', scratch.file('a.lp', 'm f=1 2'))
    const { out } = await migrate('--dry-run')
    expect(out).toMatch(/problem +field "f" of "m" comes as integer, but the store already has it as float/)
    expect(out).toMatch(/problem +"n,city=K\uFFFDln" has text that is not UTF-8/)
    await open(store, (db) => db.buckets.create({ name: 'brief', retentionSeconds: 3600 }))
    expect((await migrate('--into', 'brief')).out).toMatch(
      /problem +bucket "brief" exists and keeps points for 1h, not for ever/,
    )
    expect((await migrate('--into', 'other', '--replace-invalid-text', '--verify')).error).toBe('')
  })

  test('foresees the points that a ms store would merge', async () => {
    const sample = openSqliteStore(':memory:')
    const coarse = { ...(await sample.facts()), precision: 'ms' }
    const facts = vi.spyOn(Object.getPrototypeOf(sample), 'facts').mockResolvedValue(coarse)
    onTestFinished(() => facts.mockRestore())
    const lines = text('m f=1 -1', 'm f=2 1000001', 'm g=3 1000002', 'm f=4 1000003', 'm f=5 2000000')
    const { migrate, store } = await newSource('close', lines)
    expect((await migrate()).out).toMatch(
      /problem +1 value \(such as "m" at 1970-01-01T00:00:00.001000003Z\) would replace/,
    )
    expect((await migrate('--merge-times', '--verify', '--slice-size', '1')).error).toBe('')
    expect(await exported(store, 'close')).toBe(
      text('m f=1 -1000000', 'm f=4 1000000', 'm f=5 2000000', 'm g=3 1000000'),
    )
    expect((await migrate('--verify-only')).error).toMatch(/differ/)
  })

  test('puts tag keys with few values first, and those that some series lack last', async () => {
    const lines = text('m,host=a,zone=x f=1 1', 'm,host=b,zone=x f=1 1', 'm,alarm=on,host=c,zone=y f=1 1')
    const { migrate, store } = await newSource('order', lines)
    await migrate()
    const { tagKeys } = await open(store, async (db) => db.schema(await db.buckets.byName('order'), 'm'))
    expect([...tagKeys]).toEqual(['zone', 'host', 'alarm'])
  })

  test('copies what has arrived since, and everything into a bucket that was dropped', async () => {
    const { migrate, store } = await newSource('live', 'm f=1 1')
    await migrate()
    await influxd.write('live', 'm f=2')
    expect((await migrate('--verify')).out).toMatch(
      /copied 1 value .*\n.*2 values in the source, 0 differences/,
    )
    await open(store, async (db) => db.buckets.drop((await db.buckets.byName('live')).id))
    expect((await migrate()).out).toContain('copied 2 values')
  })

  test.each([
    ['ends between two parts', (parts, response) => response.end(`${parts[0]}\n`)],
    ['ends within a part', (parts, response) => response.end(parts[0].slice(0, -9))],
    ['is reset', (parts, response) => response.write(`${parts[0]}\n`, () => response.destroy())],
    ['is empty', (_, response) => response.end()],
    [
      'turns into an error',
      (parts, response) => response.end(`${parts[0]}\n{"results":[{"error":"query interrupted"}]}\n`),
    ],
  ])('reads a slice again whose answer %s', async (name, spoil) => {
    const { migrate } = await newSource(name, manyLines(21))
    let answers = 0
    const from = await startMeddler(influxd.url, (answer, response) => {
      // The first try of each pass: the check, the copy and the verification.
      if (answers++ % 2 === 1) return false
      spoil(answer.split('\n'), response)
      return true
    })
    const { out, warnings, error } = await migrate('--from', from, '--verify')
    expect(error).toBe('')
    expect(out).toMatch(/"cpu": 42 values.*\ncopied 42 values.*\n.*42 values in the source, 0 differences/)
    expect(warnings.match(/trying again/g)).toHaveLength(3)
  })

  test('names a wrong login or bucket, and never repeats the secret', async () => {
    const { migrate } = await newSource('login', 'm f=1 1')
    const wrong = await migrate('--from-token', 'admin:hunter2')
    expect(wrong.error).toMatch(/answered 401/)
    const inUrl = await migrate('--from-token', '', '--from', influxd.url.replace('//', `//${LOGIN}@`))
    expect(inUrl.error).toBe('')
    const malformed = await migrate('--from', 'http://admin:hunter2/x@127.0.0.1')
    expect(malformed.error).toMatch(/--from must look like/)
    expect(JSON.stringify([wrong, inUrl, malformed])).not.toMatch(/hunter2|s3cret/)
    expect((await migrate('--bucket', 'nope')).error).toMatch(/the source has no "nope"/)
  })

  describeWith(IOTDB, 'into IoTDB', () => {
    test('resumes after a kill halfway, and verification catches planted differences', async () => {
      const store = withUniquePrefix((await sharedIotdb()).url)
      const source = await newSource('big', manyLines(6000), store)
      let answers = 0
      // There are 12 slices, and each is read twice.
      const from = await startMeddler(influxd.url, () => ++answers === 12 + 7 && child.kill('SIGKILL'))
      const flags = [...source.flags, '--from', from, '--slice-size', '1050']
      const child = spawn(process.execPath, [...COMMAND, ...flags], { stdio: 'ignore' })
      expect(await once(child, 'exit')).toEqual([null, 'SIGKILL'])
      expect((await run(...flags, '--verify-only')).error).toMatch(/differ in 6,000 values/)

      expect(await succeed(...flags, '--verify')).toMatch(
        /6,000 values left, resuming at .*\ncopied 6,000 values.*\n.*12,000 values in the source, 0 differences/,
      )

      const range = { start: 1_600_000_002_000_000_001n, stop: 1_600_000_002_000_000_002n }
      await open(store, async (db) => {
        const planted = new BatchBuilder()
        const load = [{ name: 'load', type: 'float', value: 0.5 } as const]
        planted.add({ measurement: 'cpu', tags: [['host', 'h1']] }, 1_600_000_001_000_000_001n, load)
        planted.add({ measurement: 'extra', tags: [] }, 1n, load)
        const bucket = await db.buckets.byName('big')
        await asCopy(db).write(bucket, planted.build())
        await asCopy(db).delete({ bucket, range, predicate: ALWAYS })
      })
      const { out, error } = await run(...flags, '--verify-only')
      expect(error).toMatch(/differ in 3 values/)
      expect(out).toContain(
        '"cpu,host=h1", field "load", at 2020-09-13T12:26:41.000000001Z: the source has the float 0.125, the store the float 0.5',
      )
      expect(out).toMatch(/"cpu,host=h2", field "jobs", .*the source has the integer 2, the store nothing/)
      expect(out).toContain('1 value that the source no longer has')

      await open(store, async (db) =>
        db.delete({
          bucket: await db.buckets.byName('big'),
          range: { start: 0n, stop: range.start - 10n ** 9n },
          predicate: ALWAYS,
        }),
      )
      expect(await succeed(...flags)).toMatch(
        /caught up 3 values.*\n.*0 differences, 2 values deleted here\n/,
      )
    }, 180_000)
  })
})

test('migrate reads the 2.x API: buckets beyond one page, retentions, mappings and unsigned values', async () => {
  const { db, url, close } = await startTestGateway()
  onTestFinished(close)
  for (let at = 0; at < 100; at++) await db.buckets.create({ name: `filler${at}`, retentionSeconds: 0 })
  const bucket = await db.buckets.create({
    name: 'my plant',
    retentionSeconds: 86_400,
    description: 'pumps',
  })
  await db.mappings.create({
    database: 'legacy',
    retentionPolicy: 'day',
    isDefault: true,
    bucketId: bucket.id,
  })
  const line = text(`m u=18446744073709551615u ${Date.now()}000001`)
  await fetch(`${url}/write?db=legacy`, {
    method: 'POST',
    body: line,
    headers: { authorization: `Token ${TOKEN}` },
  })
  const store = scratch.newStore()
  await succeed(
    'migrate',
    '--from',
    url,
    '--from-token',
    TOKEN,
    '--bucket',
    'my plant',
    '--store',
    store,
    '--state',
    scratch.path('state.json'),
    '--verify',
  )
  expect(await exported(store, 'my plant')).toBe(line)
  expect(await open(store, (copy) => copy.mappings.resolve('legacy'))).toMatchObject({
    name: 'my plant',
    retentionSeconds: 86_400,
    description: 'pumps',
  })
})
