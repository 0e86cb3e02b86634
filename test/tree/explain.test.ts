import { expect, test, vi } from 'vitest'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { createBucket, writeLines } from '../support/database.js'
import { describeOnStores } from '../support/stores.js'

describeOnStores('explaining a read', (newSite) => {
  async function siteWith(...lines: string[]) {
    const { db, store } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, ...lines)
    vi.restoreAllMocks()
    return { db, store, scope: { bucket, range: ALL_TIME, predicate: ALWAYS } }
  }

  test('reads no points', async () => {
    const { db, store, scope } = await siteWith('m,k=a v=1 1', 'm,k=b w=1 2')
    const reads = ['select', 'aggregate', 'last'].map((name) => vi.spyOn(store, name))
    const range = { start: 1n, stop: 10n ** 9n }
    for (const kind of [
      {},
      { limit: 1 },
      { statistics: ['mean'] },
      { statistics: ['last'] },
      { listing: 'series' },
      { listing: 'measurements' },
      { listing: { tag: 'k' } },
    ])
      expect((await db.explain({ ...scope, range, ...kind })).statements.at(-1)).toMatch(/^SELECT /)
    for (const read of reads) expect(read).not.toHaveBeenCalled()
  })

  test('keeps the statements of each measurement together, with the fields that each key is asked for', async () => {
    const { db, scope } = await siteWith('m,k=a v=1 1', 'n,k=b w=1 2')
    expect((await db.explain({ ...scope, limit: 2 })).statements).toEqual([
      expect.stringMatching(/^SHOW DEVICES .*`m`$/),
      expect.stringMatching(/^SHOW DEVICES .*`m`\.\*\*$/),
      expect.stringMatching(/^SELECT `v` FROM .*`m`\.`a`.* LIMIT 2$/),
      expect.stringMatching(/^SHOW DEVICES .*`n`$/),
      expect.stringMatching(/^SHOW DEVICES .*`n`\.\*\*$/),
      expect.stringMatching(/^SELECT `w` FROM .*`n`\.`b`.* LIMIT 2$/),
    ])
  })

  test('shows nothing for a read that does nothing', async () => {
    const { db, scope } = await siteWith('m v=1 1')
    for (const request of [{ limit: 0 }, { predicate: equals('measurement', 'absent') }])
      expect(await db.explain({ ...scope, ...request })).toEqual({ statements: [], clientSteps: [] })
  })
})
