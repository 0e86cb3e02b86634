import { readdirSync } from 'node:fs'
import { dirname } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { inventoryOf } from '../../src/cli/backup/inventory.js'
import { Position } from '../../src/cli/backup/position.js'
import { sortOnDisk } from '../../src/cli/backup/sort-on-disk.js'
import { Sweep } from '../../src/cli/backup/sweep.js'
import { slicePoints, valueAt } from '../../src/model/columns.js'
import { adopt } from '../../src/tree/adoption.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { describeOnStores } from '../support/stores.js'
import { contentsOf, open } from './backup-support.js'
import { succeed, useScratch } from './support.js'

const scratch = useScratch()
const TINY = { sort: { run: 900, block: 250 }, points: 8 }
const WEEKS = 1_000_000_000_000_000

async function collect(items) {
  const all = []
  for await (const item of items) all.push(item)
  return all
}

test('lines are sorted on disk as in memory, each once, and leave no file', async () => {
  const path = scratch.path('names')
  const line = fc
    .string({ unit: fc.constantFrom('a', 'b', '\n', '😀', '\ud800', '\uffff'), maxLength: 4 })
    .map((text) => JSON.stringify(text))
  const sizes = fc.record({ run: fc.integer({ min: 1, max: 900 }), block: fc.integer({ min: 1, max: 200 }) })
  const property = fc.asyncProperty(fc.array(fc.array(line)), sizes, async (pages, given) => {
    const sorted = await collect(sortOnDisk(pages, path, given))
    expect(sorted.flat()).toEqual([...new Set(pages.flat())].sort())
  })
  await fc.assert(property, { seed: 1, numRuns: 100 })
  expect(readdirSync(dirname(path)).filter((name) => name.includes('names'))).toEqual([])
})

test('more names than a part holds all come back, also those without series', async () => {
  const [source, copy, archive] = [scratch.newStore(), scratch.newStore(), scratch.path('backup')]
  await open(source, async (db) => {
    const bucket = await createBucket(db, 'b')
    const fields = Array.from({ length: 10_000 }, (_, at) => ({ name: `f${at}`, type: 'float' }) as const)
    await db.trees.schemaOf(bucket).claimsOf('m').claimFields(fields)
    await writeLines(db, bucket, 'a,z=1 f=1 1', 'z,z=1 f=1i 1', 'z,a=1 f=2i 1')
  })
  await succeed('backup', '--store', source, archive)
  await succeed('restore', '--store', copy, archive)
  expect(await contentsOf(copy)).toEqual(await contentsOf(source))
})

describeOnStores('a sweep in tiny pages', (newSite) => {
  /** Each point as a chunk of its own, so that a backup can be cut after any. */
  async function sweep(db, bucket, saved = []) {
    const position = new Position()
    position.pass({ kind: 'points', bucketId: bucket.id, runs: saved })
    const reader = new Sweep(db.store, await inventoryOf(db, bucket), scratch.path('names'), TINY)
    const chunks = await collect(reader.chunks(position.mark))
    expect(reader.fraction).toBe(1)
    return chunks.flatMap((chunk) =>
      Array.from(chunk.times, (_, row) => ({ series: chunk.series, ...slicePoints(chunk, row, row + 1) })),
    )
  }

  function lineOf({ series: { measurement, tags, field }, times, values }) {
    return `${[measurement, ...tags.map((tag) => tag.join('='))]} ${field}=${valueAt(values, 0)} ${times[0]}`
  }

  async function expectExact(db, bucket) {
    const points = await sweep(db, bucket)
    expect(points.map(lineOf).sort()).toEqual((await readLines(db, bucket)).sort())
    for (const cut of [points.length, ...fc.sample(fc.nat(points.length), { seed: 1, numRuns: 4 })])
      expect(await sweep(db, bucket, points.slice(0, cut))).toEqual(points.slice(cut))
    return points
  }

  test('gives what a query gives, and goes on exactly after any point', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db, 'own')
    const key = fc.constantFrom('m', 'm,z=1', 'm,z=1,a=PH', 'm,a=50%', 'm,z=1\\ 0', 'm\\ 2', 'root,k=😀')
    const field = fc.constantFrom(
      'f=1.5',
      'u=18446744073709551615u',
      'b=true',
      's=""',
      `s="${'x'.repeat(200)}"`,
    )
    const lines = fc
      .sample(fc.tuple(key, field, fc.nat(30)), { seed: 1, numRuns: 30 })
      .map(([key, field, at]) => `${key} ${field} ${at}000000`)
    await writeLines(site.db, bucket, 'm,z=1 f=0 0')
    await writeLines(
      site.db,
      bucket,
      ...lines,
      ...Array.from({ length: 20 }, (_, at) => `long f=${at} ${at}000000`),
    )
    // A type changes and returns, and a node is both a field and a tag value.
    for (const line of ['t f=1 0', `t f=2i ${WEEKS}`, `t f=3 ${2 * WEEKS}`, 't,k=f g=1 0'])
      await writeLines(site.db, bucket, line)
    const points = await expectExact(site.db, bucket)
    expect(
      points.filter(({ series }) => series.measurement === 't').map(({ series }) => series.type),
    ).toContain('integer')

    const cut = points.findIndex(({ series }) => series.tags.length === 2) + 1
    await writeLines(site.db, bucket, 'm,new=1 f=1 0', 'a f=1 0')
    const rest = (await sweep(site.newDatabase(), bucket, points.slice(0, cut))).map(lineOf)
    expect(rest.filter((line) => !line.includes('new'))).toEqual(points.slice(cut).map(lineOf))
  })

  test('merges the paths of an adopted series, and keeps each type', async () => {
    const site = newSite()
    const path = [...site.prefix, 'plant', 'pump']
    const insert = (nodes, first, step, column) => {
      const times = BigInt64Array.from(column, (_, at) => BigInt(first + at * step))
      return site.store.insert([
        { devices: [[...path, ...nodes]], fields: ['rpm'], ends: [times.length], times, columns: [column] },
      ])
    }
    await insert(['a'], 0, 2, new Float64Array(15).fill(1))
    await insert(['a', 'PH'], 3, 3, new Float64Array(15).fill(2))
    await insert(['PH', 'b'], 0, 1, new BigInt64Array(3))
    await adopt(site.db.catalog, 'adopted', [
      { name: 'pump', path, tagKeys: ['site', 'line'], hasPlaceholders: true },
    ])
    await insert(['c', 'd', 'deeper'], 0, 1, Int32Array.of(1, 2))
    expect(await expectExact(site.db, await site.db.buckets.byName('adopted'))).toHaveLength(31)
  })
})
