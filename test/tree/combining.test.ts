import { expect, test } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { parseLineProtocol } from '../../src/line-protocol/parse.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { upTo } from '../stores/helpers.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { checkpoint, intercepted } from '../support/store-spy.js'
import { describeOnStores } from '../support/stores.js'

describeOnStores('sharing calls to the store', (newSite) => {
  /** A database that has written to `m` before. From then on `calls` counts, and the replacements apply. */
  async function siteWith(replacements = {}, options = {}) {
    const { store, prefix } = newSite()
    const calls = {}
    let isReady = false
    const spies = ['insert', 'claim', 'claimAll', 'readClaims', 'select', 'aggregate', 'last'].map((name) => [
      name,
      (real, ...request) => {
        const renewsLease = name === 'readClaims' && !request[0].includes('measurements')
        if (!isReady || renewsLease) return real(...request)
        calls[name] = (calls[name] ?? 0) + 1
        return replacements[name] ? replacements[name](real, ...request) : real(...request)
      },
    ])
    const db = new StoredDatabase(intercepted(store, Object.fromEntries(spies)), {
      prefix,
      seriesIndex: false,
      ...options,
    })
    const bucket = await createBucket(db)
    await writeLines(db, bucket, ...upTo(20).map((id) => `m,id=${id} v=0 0`))
    isReady = true
    const written = async () => (await readLines(db, bucket)).filter((line) => !line.endsWith('v=0 0')).sort()
    return { db, bucket, calls, written }
  }

  const LINES = upTo(20).map((id) => `m,id=${id} v=1 1`)

  test.for([
    [{}, 5],
    [{ combineWrites: false }, 20],
  ])('small writes that arrive together, with %o', async ([options, most]) => {
    const { db, bucket, calls, written } = await siteWith({}, options)
    await Promise.all(LINES.map((line) => writeLines(db, bucket, line)))
    expect(calls.insert).toBeLessThanOrEqual(most)
    expect(calls.insert).toBeGreaterThan(most - 5)
    expect(await written()).toEqual(LINES.toSorted())
  })

  test('each write meets only its own error', async () => {
    const insert = async (real, tablets) => {
      if (tablets.some(({ devices }) => devices[0].at(-1) === '7')) throw new InfluxError('invalid', 'not 7')
      return real(tablets)
    }
    const { db, bucket, written } = await siteWith({ insert })
    const outcomes = await Promise.allSettled(LINES.map((line) => writeLines(db, bucket, line)))
    expect(outcomes.flatMap(({ status }, at) => (status === 'rejected' ? at : []))).toEqual([7])
    expect(await written()).toEqual(LINES.toSpliced(7, 1).sort())
  })

  test('a call that timed out may yet arrive, so none of its writes is sent again and acknowledged', async () => {
    const timeout = new InfluxError('unavailable', 'timed out')
    const { db, bucket, calls } = await siteWith({ insert: () => Promise.reject(timeout) })
    const outcomes = await Promise.allSettled(LINES.map((line) => writeLines(db, bucket, line)))
    expect(outcomes.map(({ reason }) => reason)).toEqual(LINES.map(() => timeout))
    expect(calls.insert).toBeLessThanOrEqual(5)
  })

  test('none is answered before the store has it, and one that leaves takes no other along', async () => {
    const held = checkpoint()
    const { db, bucket, written } = await siteWith({
      insert: (real, ...request) => held.pass().then(() => real(...request)),
    })
    const batchOf = (line) =>
      parseLineProtocol(Buffer.from(line), { precision: 'ns', now: 0n, limits: DEFAULT_LIMITS })
    const leaving = new AbortController()
    let answered = 0
    const first = db.write(bucket, batchOf(LINES[0]), leaving.signal)
    const others = LINES.slice(1).map((line) => db.write(bucket, batchOf(line)).then(() => answered++))
    await held.reached
    leaving.abort(new Error('left'))
    expect(answered).toBe(0)
    held.release()
    await expect(first).rejects.toThrow('left')
    await Promise.all(others)
    expect(await written()).toEqual(expect.arrayContaining(LINES.slice(1)))
  })

  test('writes to one series and time never share an insert', async () => {
    const sizes = []
    const { db, bucket, written } = await siteWith({
      insert: (real, tablets) => sizes.push(tablets.length) && real(tablets),
    })
    await Promise.all([1, 2, 3].map((v) => writeLines(db, bucket, `m,id=0 v=${v} 1`)))
    expect(sizes).toEqual([1, 1, 1])
    expect(await written()).toHaveLength(1)
  })

  test('a request takes a few calls, however many measurements it touches', async () => {
    const { db, bucket, calls } = await siteWith()
    // The field `value` has two types among them.
    const lines = upTo(200).map((n) => `s${n},room=r${n % 3} value=${n % 2 ? n : `"${n}"`},q=1i 5`)
    await writeLines(db, bucket, ...lines)
    const scope = { bucket, range: ALL_TIME, predicate: ALWAYS }
    expect(await db.measurements(scope)).toHaveLength(201)
    expect(await readLines(db, bucket, { predicate: equals('field', 'value') })).toHaveLength(200)
    const counts = []
    for await (const { columns } of db.summarize({ ...scope, statistics: ['count'] }))
      counts.push(...columns.count)
    expect(counts).toEqual(upTo(420).map(() => 1))
    for (const [name, count] of Object.entries(calls)) expect(count, name).toBeLessThan(12)
  })
})
