import { spawnSync } from 'node:child_process'
import { copyFileSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ALL_TIME } from '../../src/model/time.js'
import { pointsOf, tablet, upTo } from './helpers.js'
import { withConnection } from './sqlite-files.js'
import { storeFolder } from './sqlite-folder.js'

const OLD_FILE = new URL('../format/version-1.db', import.meta.url)
const MIB = 2 ** 20

const { folder, open } = storeFolder()

function selectionOf(...device) {
  return { devices: [device], range: ALL_TIME }
}

test('shrinks a file of the first release', async () => {
  const file = join(folder, 'old')
  copyFileSync(OLD_FILE, file)
  const store = open('old')
  const times = upTo(300_000)
  await store.insert([tablet(['large'], times, { v: times })])
  expect(statSync(file).size).toBeGreaterThan(4 * MIB)
  await store.deletePoints(selectionOf('large'))
  expect(statSync(file).size).toBeLessThan(MIB)
})

test('keeps no process alive, not even while its upkeep waits for a lock', async () => {
  const file = join(folder, 'idle')
  await open('idle').insert([tablet(['d'], [1], { v: [1] })])
  const store = JSON.stringify(new URL('../../src/stores/sqlite/sqlite-store.ts', import.meta.url))
  const program = `await (await import(${store})).openSqliteStore(${JSON.stringify(file)}).ping()
    setTimeout(() => console.log(process.getActiveResourcesInfo().filter((kind) => /Timeout|Immediate/.test(kind)).length), 1500)`
  const { stdout } = await withConnection(file, (connection) => {
    connection.exec("INSERT INTO ttls VALUES ('', 1); BEGIN IMMEDIATE")
    const flags = ['--import', 'tsx', '--input-type=module', '--eval', program]
    return spawnSync(process.execPath, flags, { encoding: 'utf8', timeout: 60_000 })
  })
  // The one timer is the program's own.
  expect(stdout.trim()).toBe('1')
})

test('lets no paused scan meet a series that was made after its own was removed', async () => {
  const [reader, writer] = [open('scan'), open('scan')]
  const times = upTo(150_000)
  await writer.insert([tablet(['old'], times, { v: times.map(() => 1) })])
  const scan = reader.select(selectionOf('old'))[Symbol.asyncIterator]()
  await scan.next()
  await writer.removeSeries([{ device: ['old'], field: 'v' }])
  await writer.insert([tablet(['new'], times, { v: times.map(() => 2) })])
  expect(await pointsOf({ [Symbol.asyncIterator]: () => scan })).toEqual({})
})

test('lets no waiting delete or insert touch a series that was made after its own was removed', async () => {
  const store = open('waiting')
  await store.insert([tablet(['old'], [1], { v: [1] })])
  const { deleting, inserting } = await withConnection(join(folder, 'waiting'), async (other) => {
    other.exec('BEGIN IMMEDIATE')
    const deleting = store.deletePoints(selectionOf('old'))
    const inserting = store.insert([tablet(['old'], [2], { v: [2] })])
    await store.ping()
    // The last row is the one whose id SQLite would give out again, even after a rewrite of the file.
    other.exec(`DELETE FROM series; COMMIT; VACUUM;
      INSERT INTO series VALUES (NULL, 'new\t', 'v', 'float', NULL);
      UPDATE chunks SET series = last_insert_rowid()`)
    return { deleting, inserting }
  })
  await Promise.all([deleting, inserting])
  expect(await pointsOf(store.select(selectionOf('new')))).toEqual({ 'new/v': [[1n, 1]] })
  expect(await pointsOf(store.select(selectionOf('old')))).toEqual({ 'old/v': [[2n, 2]] })
})

test.each(['new', 'old'])('leaves no bytes of removed claims in a %s file or its log', async (age) => {
  const name = `secrets-${age}`
  if (age === 'old') copyFileSync(OLD_FILE, join(folder, name))
  const store = open(name)
  const secretOf = (n) => `password-${n}-`
  const lingering = () => {
    const files = readdirSync(folder).filter((file) => file.startsWith(name))
    // In a process of its own, since closing a file drops this one's locks on it.
    const { stdout } = spawnSync('cat', files, { cwd: folder, encoding: 'latin1', maxBuffer: 64 * MIB })
    return new Set(stdout.match(/password-\d+-/g))
  }
  // Of many lengths and in no order, so that pages split, merge and overflow.
  const claims = upTo(600).map((n) => ({
    device: ['catalog', `journal${n % 3}`],
    name: `v${(n * 7919) % 10_007}`,
    alias: secretOf(n) + '.'.repeat(n % 20 === 0 ? 6000 : (n * 37) % 400) + secretOf(n),
  }))
  for (const claim of claims) await store.claim(claim)
  expect(lingering().size).toBe(claims.length)

  let left = upTo(claims.length)
  for (const step of [7, 5, 2]) {
    const removed = left.filter((n) => n % step === 0)
    await store.removeSeries(removed.map((n) => ({ device: claims[n].device, field: claims[n].name })))
    left = left.filter((n) => n % step !== 0)
    expect(lingering()).toEqual(new Set(left.map(secretOf)))
  }
  await store.dropTree(['catalog'])
  expect(lingering()).toEqual(new Set())
})
