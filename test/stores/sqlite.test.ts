import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { DatabaseSync } from '@photostructure/sqlite'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { ALL_TIME, currentTime, NANOSECONDS } from '../../src/model/time.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { describeWith, program } from '../support/requirements.js'
import { pointsOf, tablet, upTo } from './helpers.js'
import { storeFolder } from './sqlite-folder.js'

const WRITER = ['--import', 'tsx', fileURLToPath(new URL('sqlite-writer.ts', import.meta.url))]
const EVERYTHING = { devices: [[ANY_DEPTH]], range: ALL_TIME }

const { folder, open } = storeFolder()

function connect(name) {
  const connection = new DatabaseSync(join(folder, name), { returnArrays: true })
  onTestFinished(() => void connection.close())
  return connection
}

test('matches a plain map through inserts and deletes across chunks', async () => {
  const span = fc.tuple(fc.integer({ min: -900, max: 900 }), fc.integer({ min: 1, max: 700 }))
  const step = fc.tuple(fc.constantFrom('insert', 'insert', 'delete'), span, fc.integer({ min: 1, max: 9 }))
  const property = fc.asyncProperty(fc.array(step, { minLength: 6 }), span, async (steps, [from, length]) => {
    const store = openSqliteStore(':memory:')
    const model = new Map()
    for (const [value, [kind, [start, count], stride]] of steps.entries()) {
      if (kind === 'insert') {
        const times = upTo(count).map((n) => start + n * stride)
        await store.insert([tablet(['d'], times, { v: times.map(() => value) })])
        for (const time of times) model.set(time, value)
      } else {
        await store.deletePoints({
          ...EVERYTHING,
          range: { start: BigInt(start), stop: BigInt(start + count) },
        })
        for (const n of upTo(count)) model.delete(start + n)
      }
    }
    const range = { start: BigInt(from), stop: BigInt(from + 3 * length) }
    const all = [...model].sort(([a], [b]) => a - b).map(([time, value]) => [BigInt(time), value])
    const inside = all.filter(([time]) => time >= range.start && time < range.stop)
    const read = async (answer) => String((await pointsOf(answer))['d/v'] ?? [])
    expect(await read(store.select(EVERYTHING))).toBe(String(all))
    expect(await read(store.select({ devices: [['d']], range, descending: true, limit: length }))).toBe(
      String(inside.toReversed().slice(0, length)),
    )
    expect(await read(store.last({ devices: [['d']], range }))).toBe(String(inside.slice(-1)))
    await store.close()
  })
  await fc.assert(property, { seed: 1, numRuns: 30 })
})

test('lays a file out as version 1 promises', async () => {
  await open('layout').insert([tablet(['a', 'b'], [1], { f: [-0], s: ['é'] })])
  const rows = (sql) => connect('layout').prepare(sql).all()
  expect(rows('SELECT * FROM pragma_application_id, pragma_user_version')).toEqual([[0x496f496e, 1]])
  expect(
    rows('SELECT device, field, type, first_time, hex(points) FROM series s JOIN chunks ON series = s.id'),
  ).toEqual([
    ['a\tb\t', 'f', 'float', 1, '01000000' + '0100000000000000' + '0000000000000080'],
    ['a\tb\t', 's', 'string', 1, '01000000' + '0100000000000000' + '02000000C3A9'],
  ])
})

test('refuses a newer layout, other databases and other files, and leaves them alone', async () => {
  await open('newer').ping()
  connect('newer').exec('PRAGMA user_version = 2')
  connect('foreign').exec('CREATE TABLE notes (text)')
  writeFileSync(join(folder, 'text'), 'not a database at all, '.repeat(50))
  const before = readFileSync(join(folder, 'foreign'))
  await expect(open('newer').ping()).rejects.toThrow('layout version 2')
  await expect(open('foreign').ping()).rejects.toThrow("another program's")
  await expect(open('text').ping()).rejects.toThrow('not a SQLite database')
  await expect(open('missing/folder').ping()).rejects.toThrow('its folder must exist')
  expect(readFileSync(join(folder, 'foreign'))).toEqual(before)
})

test("waits for another writer's lock without blocking reads", async () => {
  const store = open('locked')
  await store.ping()
  const other = connect('locked')
  other.exec('BEGIN IMMEDIATE')
  const inserting = store.insert([tablet(['d'], [1], { v: [1] })])
  expect(await pointsOf(store.select(EVERYTHING))).toEqual({})
  other.exec('COMMIT')
  await inserting
  expect(await pointsOf(store.select(EVERYTHING))).toEqual({ 'd/v': [[1n, 1]] })
})

test('holds no lock for a reader that pauses', async () => {
  const store = open('paused')
  const times = upTo(150_000)
  await store.insert([tablet(['d'], times, { v: times })])
  const { value } = await store.select(EVERYTHING)[Symbol.asyncIterator]().next()
  expect(value.reduce((sum, part) => sum + part.times.length, 0)).toBeLessThan(times.length)
  const [[isBusy]] = connect('paused').prepare('PRAGMA wal_checkpoint(TRUNCATE)').all()
  expect(isBusy).toBe(0)
})

test('runs a SQLite that has the fix for the WAL-reset race', () => {
  const [[version]] = connect('version').prepare('SELECT sqlite_version()').all()
  expect(version.localeCompare('3.51.3', 'en', { numeric: true })).toBeGreaterThanOrEqual(0)
})

test("empties a merged log before it writes, since a commit that restarts one can race an older SQLite's checkpoint", async () => {
  const store = open('restart')
  const logBytes = () => statSync(join(folder, 'restart-wal')).size
  await store.insert([tablet(['d'], [0], { v: [0] })])
  await store.insert([tablet(['d'], upTo(50_000), { v: upTo(50_000) })])
  connect('restart').exec('PRAGMA wal_checkpoint(PASSIVE)')
  expect(logBytes()).toBeGreaterThan(500_000)
  await store.insert([tablet(['e'], [1], { v: [1] })])
  // A log that a commit restarts keeps its length.
  expect(logBytes()).toBeLessThan(100_000)
})

test("goes on writing while another program's reader keeps a merged log from being emptied", async () => {
  const store = open('backup')
  for (const time of [1, 2]) await store.insert([tablet(['d'], [time], { v: [1] })])
  connect('backup').exec('BEGIN; SELECT * FROM chunks')
  connect('backup').exec('PRAGMA wal_checkpoint(PASSIVE)')
  await store.insert([tablet(['d'], [3], { v: [1] })])
  expect((await pointsOf(store.select(EVERYTHING)))['d/v']).toHaveLength(3)
})

test('frees expired points, but not those under a longer TTL further down', async () => {
  const old = currentTime() - NANOSECONDS.d
  const store = open('ttl')
  await store.setTtl(['b'], 1000)
  await store.setTtl(['b', 'kept'], 7 * 86_400_000)
  await store.insert([
    tablet(['b', 'gone', 'd'], [old], { v: [1] }),
    tablet(['b', 'kept', 'd'], [old], { v: [1] }),
  ])
  await store.setTtl(['b'], 0)
  expect(await pointsOf(store.select(EVERYTHING))).toEqual({ 'b/kept/d/v': [[old, 1]] })
})

test('keeps what several processes acknowledged before they were killed', async () => {
  const acknowledged = await Promise.all(
    upTo(3).map(async (writer) => {
      const child = spawn(process.execPath, [...WRITER, join(folder, 'shared'), String(writer)], {
        stdio: ['ignore', 'pipe', 'inherit'],
      })
      const exited = once(child, 'exit')
      const times = []
      for await (const line of createInterface(child.stdout))
        if (times.push(line) === 40) child.kill('SIGKILL')
      await exited
      return times
    }),
  )
  const stored = (await pointsOf(open('shared').select(EVERYTHING)))['d/v'].map(([time]) => String(time))
  expect(acknowledged.flat().length).toBeGreaterThanOrEqual(120)
  expect(stored).toEqual(expect.arrayContaining(acknowledged.flat()))
})

describeWith(program('sh'), 'when the file cannot grow', () => {
  test('an insert fails as unavailable, and earlier ones stay', async () => {
    const command = [process.execPath, ...WRITER, join(folder, 'full'), '0']
    const { stdout } = await promisify(execFile)('sh', ['-c', 'ulimit -f 2000; exec "$@"', 'sh', ...command])
    const lines = stdout.trim().split('\n')
    expect(lines.pop()).toMatch(/^unavailable: .*room on the disk/)
    const stored = (await pointsOf(open('full').select(EVERYTHING)))['d/v']
    expect(stored.map(([time]) => String(time))).toEqual(lines)
  })
})
