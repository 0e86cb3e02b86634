import { fork } from 'node:child_process'
import { once } from 'node:events'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { ALWAYS } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { readTagInfo } from '../../src/tree/schema/tag-info.js'
import { createBucket, readLines } from '../support/database.js'
import { describeOnStores } from '../support/stores.js'
import { WEEK } from './model.js'

describeOnStores('several processes', (newSite) => {
  let children = []

  beforeAll(async () => {
    const script = new URL('writer-process.ts', import.meta.url)
    children = [0, 1, 2].map(() => fork(script, [newSite().address], { execArgv: ['--import', 'tsx'] }))
    await Promise.all(children.map((child) => once(child, 'message')))
  })
  afterAll(() => {
    for (const child of children) child.kill()
  })

  async function writeFrom(child: number, { prefix }, bucket: string, ...lines: string[]) {
    children[child].send({ prefix, bucket, lines })
    return (await once(children[child], 'message'))[0]
  }

  test('agree on one order when they add different tag keys at once', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    const lines = []
    await Promise.all(
      children.map(async (_, child) => {
        for (let round = 0; round < 6; round++) {
          const line = `m,own${child}_${round}=v,shared${round}=c${child} f=${child} ${round}`
          lines.push(line)
          expect(await writeFrom(child, site, 'test', line)).toEqual({ written: 1, refusals: [] })
        }
      }),
    )
    expect((await readLines(site.db, bucket)).sort()).toEqual(lines.sort())

    const rows = await readTagInfo(site.store, site.prefix)
    expect(rows.map((row) => row.position).sort((a, b) => a - b)).toEqual(
      Array.from({ length: 24 }, (_, at) => at + 1),
    )
    expect(new Set(rows.map((row) => row.tagKey)).size).toBe(24)
  })

  test('keep every point when they race for a node as a field and as a tag value', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    const lines = []
    for (const name of ['a', 'b', 'c']) {
      const racing = [`m ${name}=1 1`, `m,k=${name} v=2 2`, `m,k=${name},l=v w=3 3`]
      lines.push(...racing)
      const outcomes = await Promise.all(racing.map((line, child) => writeFrom(child, site, 'test', line)))
      expect(outcomes).toEqual(racing.map(() => ({ written: 1, refusals: [] })))
      expect((await readLines(site.db, bucket)).sort()).toEqual(lines.sort())
    }
  })

  test('give a new field one type, and acknowledge only the points of that type', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    const acknowledged = []
    for (const field of ['a', 'b', 'c', 'd']) {
      const racing = ['1', '2i', 'true'].map((value, child) => `m ${field}=${value} ${child}`)
      const outcomes = await Promise.all(racing.map((line, child) => writeFrom(child, site, 'test', line)))
      const winners = racing.filter((_, child) => outcomes[child].written === 1)
      expect(winners).toHaveLength(1)
      acknowledged.push(winners[0].replace('2i', '2'))
    }
    expect(await readLines(site.db, bucket)).toEqual(acknowledged)
  })

  test('give a new week one type, and acknowledge only the points of that type', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    const acknowledged = ['m f=0 0']
    await writeFrom(0, site, 'test', ...acknowledged)
    for (const week of [1n, 2n, 3n, 4n]) {
      // In the even weeks, one of them keeps to the first type.
      const values = [week % 2n ? '"one"' : '1', '2i', 'true']
      const racing = values.map((value, child) => `m f=${value} ${week * WEEK + BigInt(child)}`)
      const outcomes = await Promise.all(racing.map((line, child) => writeFrom(child, site, 'test', line)))
      const [winner, ...others] = racing.filter((_, child) => outcomes[child].written === 1)
      expect(others).toEqual([])
      expect(outcomes.flatMap(({ refusals }) => refusals)).toMatchObject([
        { reason: 'type conflict' },
        { reason: 'type conflict' },
      ])
      acknowledged.push(winner.replace('2i', '2').replaceAll('"', ''))
      expect(await readLines(site.db, bucket)).toEqual(acknowledged)
    }
  })

  test('lose no point when each brings its own type to its own weeks', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    const lines = [0, 1, 2, 3, 4, 5].map(
      (week) => `m f=${['1', '2i', 'true'][week % 3]} ${BigInt(week) * WEEK}`,
    )
    await Promise.all(
      children.map(async (_, child) => {
        for (const line of [lines[child], lines[child + 3]])
          expect(await writeFrom(child, site, 'test', line)).toEqual({ written: 1, refusals: [] })
      }),
    )
    expect(await readLines(site.db, bucket)).toEqual(lines.map((line) => line.replace('2i', '2')))
  })

  test('obey a rename at once', async () => {
    const site = newSite()
    const first = await createBucket(site.db, 'live')
    await writeFrom(0, site, 'live', 'm f=1 1')
    await site.db.buckets.update(first.id, { name: 'archive' })
    const second = await createBucket(site.db, 'live')
    await writeFrom(0, site, 'live', 'm f=2 2')
    await writeFrom(0, site, 'archive', 'm f=3 3')
    expect(await readLines(site.db, first)).toEqual(['m f=1 1', 'm f=3 3'])
    expect(await readLines(site.db, second)).toEqual(['m f=2 2'])
  })

  test('obey a drop at once', async () => {
    const site = newSite()
    const first = await createBucket(site.db)
    await writeFrom(0, site, 'test', 'm,a=1 f=1 1')
    await site.db.buckets.drop(first.id)
    expect(await writeFrom(0, site, 'test', 'm,a=1 f=2 2')).toEqual({ error: 'not found' })
    const second = await createBucket(site.db)
    await writeFrom(0, site, 'test', 'm,a=1,b=2 f=3 3')
    expect(await readLines(site.db, second)).toEqual(['m,a=1,b=2 f=3 3'])
  })

  test('obey a change of type at once', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    await writeFrom(0, site, 'test', 'm f=1 1')
    await site.db.delete({ bucket, range: ALL_TIME, predicate: ALWAYS })
    expect((await writeFrom(1, site, 'test', 'm f="text" 2')).written).toBe(1)
    expect((await writeFrom(0, site, 'test', 'm f=3 3')).refusals).toMatchObject([
      { reason: 'type conflict' },
    ])
    expect(await readLines(site.db, bucket)).toEqual(['m f=text 2'])
  })
})
