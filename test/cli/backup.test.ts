import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import fc from 'fast-check'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Labels } from '../../src/catalog/labels.js'
import { ensureOperatorToken, Tokens } from '../../src/catalog/tokens.js'
import { FrameWriter } from '../../src/cli/backup/frames.js'
import { InfluxDB } from '../../src/client/influxdb.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { BatchBuilder } from '../../src/model/batch.js'
import { equals } from '../../src/model/predicate.js'
import { ALL_TIME, MAX_TIME, MIN_TIME } from '../../src/model/time.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { newState } from '../../src/tasks/state.js'
import { adopt } from '../../src/tree/adoption.js'
import { copyOfFile } from '../format/fixtures.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { contentsOf, open, recordsOf } from './backup-support.js'
import { exported, run, succeed, useScratch } from './support.js'

const scratch = useScratch()
const DAY = 86_400
const NOW = BigInt(Date.now()) * 1_000_000n
const TASK = {
  id: '00000000000000aa',
  script: {
    text: 'option task = {name: "t", every: 1h}',
    name: 't',
    timing: { kind: 'grid', every: 3_600_000, phase: 0 },
    delay: 0,
    concurrency: 1,
  },
  isActive: true,
  since: 1000,
  createdAt: 1000,
  updatedAt: 1000,
}
const PROGRESS = { ...newState(), scheduledThrough: 7_200_000 }

async function influxql(store: string, query: string) {
  const client = new InfluxDB({ url: store })
  return client.influxql(query, { database: 'ops' }).finally(() => client.close())
}

async function backUp(store: string, ...flags: string[]) {
  const archive = scratch.path('backup')
  await succeed('backup', '--store', store, ...flags, archive)
  return archive
}

function restore(archive: string, store: string, ...flags: string[]) {
  return run('restore', '--store', store, ...flags, archive)
}

async function storeWith(...lines: string[]) {
  const store = scratch.newStore()
  await open(store, async (db) => writeLines(db, await createBucket(db, 'b'), ...lines))
  return store
}

test('a field keeps the type of each shard, even where the shards have since grown to take in two', async () => {
  const store = await storeWith('m,k=a f=1.5 0', 'm,k=b f=2i 1000000000000000', 'm,k=a f=3 2000000000000000')
  await open(store, async (db) =>
    db.buckets.update((await db.buckets.list())[0].id, { shardGroupSeconds: 3650 * DAY }),
  )
  const copy = scratch.newStore()
  expect((await restore(await backUp(store), copy)).error).toBe('')
  expect(await contentsOf(copy)).toEqual(await contentsOf(store))
  expect(await exported(copy, 'b')).toContain('f=2i')
})

/** Returns the secret of a token for the bucket `ops`. */
async function furnish(store: string) {
  const secret = await open(store, async (db) => {
    const ops = await db.buckets.create({
      name: 'ops',
      retentionSeconds: 0,
      description: 'Ops',
      maxSeries: 500,
    })
    await writeLines(
      db,
      ops,
      'cpu,zone=z f=1 1',
      'cpu,host=a,zone=z f=2,s="",u=18446744073709551615u,b=true 2',
    )
    await writeLines(db, ops, 'cpu,host=a,zone=z f="text" 1710489600000000000', 'gone n=1i 1')
    await db.delete({
      bucket: ops,
      range: { start: 0n, stop: 2n },
      predicate: { kind: 'in', subject: 'measurement', texts: new Set(['gone']) },
    })
    const odd = new BatchBuilder()
    for (const time of [MIN_TIME + 10n ** 16n, MAX_TIME - 10n ** 16n]) {
      odd.add({ measurement: 'a\n\\', tags: [['PH', '`*\ud800']] }, time, [
        { name: 'nan', type: 'float', value: Number.NaN },
        { name: 'small', type: 'integer', declared: 'i8', value: -128n },
        { name: 'text', type: 'string', value: '\0\r\n😀' },
      ])
    }
    await db.write(ops, odd.build())
    const week = await createBucket(db, 'ops/week', 7 * DAY)
    await writeLines(db, week, `m f=1 ${NOW}`)
    await db.mappings.create({ database: 'legacy', retentionPolicy: 'rp', isDefault: true, bucketId: ops.id })
    const labels = new Labels(db.records('labels'))
    await labels.create({ name: 'unused', properties: {} })
    await db.records('tasks').change(() => [[TASK.id, TASK]])
    await tasksOf(db).states.save(3, new Map([[TASK.id, JSON.stringify(PROGRESS)]]))
    await db.records('secrets').change(() => [['key', { sealed: 'opaque' }]])
    await db.records('pipe_owners').change(() => [['job', { gateway: 'old', term: 3 }]])
    await ensureOperatorToken(db.records('tokens'))
    const permissions = [{ action: 'write', type: 'buckets', id: ops.id }] as const
    return (await new Tokens(db.records('tokens')).issue({ description: '', isActive: true, permissions }))
      .secret
  })
  await influxql(
    store,
    "CREATE PIPE p FOR DATABASE ops WITH OPTIONS (sink = 'kafka://127.0.0.1:1?topic_name=t')",
  )
  await influxql(store, "CREATE USER ada WITH PASSWORD 'a long password'")
  return secret
}

describe('a whole store', () => {
  const source = scratch.newStore()
  let archive: string
  let secret: string
  beforeAll(async () => {
    secret = await furnish(source)
    archive = await backUp(source)
  })

  async function expectEverything(store: string) {
    expect(await contentsOf(store)).toEqual(await contentsOf(source))
    for (const journal of ['mappings', 'tokens', 'users', 'labels', 'secrets', 'tasks'])
      expect(await recordsOf(store, journal)).toEqual(await recordsOf(source, journal))
    expect(await recordsOf(store, 'pipe_owners')).toEqual({})
    expect(await open(store, (db) => tasksOf(db).states.of(TASK.id))).toEqual(PROGRESS)
    expect(await open(store, (db) => new Tokens(db.records('tokens')).bySecret(secret))).toBeDefined()
    const [{ p: pipe }, { p: original }] = [await recordsOf(store, 'pipes'), await recordsOf(source, 'pipes')]
    expect(pipe).toMatchObject({ id: original.id, options: original.options })
    const ops = await open(store, (db) => db.buckets.byName('ops'))
    expect(ops?.changeLog?.watches).toMatchObject([{ pipe: pipe.id }])
  }

  test('comes back, with its jobs switched off until they are started', async () => {
    const store = scratch.newStore()
    const { error, warnings, out } = await restore(archive, store)
    expect(error).toBe('')
    expect(out).toContain('restored 1 mapping, 1 user, 2 tokens, 1 secret, 1 task, 1 label, 1 pipe')
    expect(warnings).toMatch(/switched off.*1 task, 1 pipe.*--start-jobs/)
    expect((await recordsOf(store, 'tasks'))[TASK.id]).toEqual({ ...TASK, isActive: false })
    expect((await recordsOf(store, 'pipes')).p.options.enable).toBe('off')
    expect((await restore(archive, store, '--start-jobs')).out).toContain('started 1 task, 1 pipe')
    await expectEverything(store)
    await influxql(store, "ALTER PIPE p SET enable = 'off'")
    expect((await restore(archive, store, '--start-jobs')).out).toContain('started 0 tasks, 0 pipes')
  })

  describeWith(IOTDB, 'on IoTDB', () => {
    test('moves there and back', async () => {
      const there = withUniquePrefix((await sharedIotdb()).url)
      expect((await restore(archive, there, '--start-jobs')).error).toBe('')
      await expectEverything(there)
      const back = scratch.newStore()
      expect((await restore(await backUp(there), back, '--start-jobs')).error).toBe('')
      await expectEverything(back)
    })
  })

  test('is saved for its owner alone, and never over another kind of file', async () => {
    expect(statSync(archive).mode & 0o777).toBe(0o600)
    expect((await run('backup', '--store', source, source.slice('sqlite:'.length))).error).toMatch(
      /is no archive/,
    )
    expect((await run('backup', '--store', source, '--bucket', 'opz', scratch.path('a'))).error).toMatch(
      /"opz" not found/,
    )
  })

  test('is refused if any byte of it is changed or missing, before the store is opened', async () => {
    const bytes = readFileSync(archive)
    const store = scratch.newStore()
    const harm = fc.tuple(fc.nat(bytes.length - 1), fc.constantFrom('flip', 'cut', 'add'))
    const property = fc.asyncProperty(harm, async ([at, kind]) => {
      const harmed =
        kind === 'add'
          ? Buffer.concat([bytes, Buffer.of(at)])
          : Buffer.from(bytes.subarray(0, kind === 'cut' ? at : undefined))
      if (kind === 'flip') harmed[at] ^= 0x10
      expect((await restore(scratch.file('harmed', harmed), store)).error).toMatch(
        /(damaged|cut short|not an archive|after its end).*nothing was changed/,
      )
    })
    await fc.assert(property, { seed: 1, numRuns: 60, examples: [[[23, 'cut']], [[22, 'cut']]] })
    const newer = scratch.file('newer', 'iotdb-influx backup 2\n')
    expect((await restore(newer, store)).error).toMatch(/version 2.*upgrade/)
    expect((await restore(archive, store, '--dry-run')).out).toMatch(/2 buckets.*\n.*sound/)
    expect(existsSync(store.slice('sqlite:'.length))).toBe(false)
  })

  test('replaces nothing, and joins a store in use only on request', async () => {
    expect((await restore(archive, source)).error).toMatch(/already has the bucket "ops"/)
    const store = await storeWith('m f=1 1')
    await open(store, (db) => db.records('secrets').change(() => [['key', { sealed: 'own' }]]))
    await open(store, (db) => createBucket(db, 'legacy'))
    const before = await contentsOf(store)
    const { error } = await restore(archive, store)
    expect(error).toMatch(/already holds 2 buckets.*--add/)
    expect(error).toMatch(/another secret called "key".*--skip secrets/)
    expect(error).toMatch(/"legacy\/rp" would take 1.x clients away from the bucket "legacy"/)
    expect(await contentsOf(store)).toEqual(before)
    expect((await restore(archive, store, '--add', '--skip', 'secrets,mappings')).error).toBe('')
    expect(await contentsOf(store)).toEqual({ ...before, ...(await contentsOf(source)) })
    expect(await recordsOf(store, 'secrets')).toEqual({ key: { sealed: 'own' } })
  })

  test.each(['backup', 'restore'])(
    'gives one bucket with what belongs to it, chosen at the %s',
    async (step) => {
      const [store, flags] = [scratch.newStore(), ['--bucket', 'ops']]
      const { out } = await (step === 'backup'
        ? restore(await backUp(source, ...flags), store)
        : restore(archive, store, ...flags))
      expect(out).toContain('restored 1 mapping, 1 token, 1 pipe\n')
      expect(await contentsOf(store)).toEqual({ ops: (await contentsOf(source)).ops })
    },
  )
})

test('a bucket comes back beside its original, or after its drop, and a revoked token stays revoked', async () => {
  const store = await storeWith('m,b=1 f=1 1', 'm,a=1 f=2 2')
  const { id } = await open(store, (db) => db.buckets.byName('b'))
  const permissions = [{ action: 'read', type: 'buckets', id }] as const
  const { token } = await open(store, (db) =>
    new Tokens(db.records('tokens')).issue({ description: '', isActive: true, permissions }),
  )
  const [archive, before] = [await backUp(store), await contentsOf(store)]
  expect((await restore(archive, store, '--into', 'copy')).error).toBe('')
  expect((await contentsOf(store)).copy).toMatchObject({ schemas: before.b.schemas, points: before.b.points })
  await open(store, async (db) => {
    await new Tokens(db.records('tokens')).update(token.id, { isActive: false })
    await db.buckets.drop(id)
  })
  expect((await restore(archive, store, '--bucket', 'b')).warnings).toMatch(/own version of 1 token/)
  expect((await contentsOf(store)).b).toEqual(before.b)
  expect((await recordsOf(store, 'tokens'))[token.id].isActive).toBe(false)
})

test("an empty system bucket gives way to the archive's, and one with points does not", async () => {
  const [source, store] = [scratch.newStore(), scratch.newStore()]
  await open(source, async (db) => {
    for (const name of ['_tasks', '_monitoring'])
      await writeLines(db, await db.buckets.byName(name), `m f=1 ${NOW}`)
  })
  await open(store, async (db) => {
    await db.buckets.byName('_tasks')
    await writeLines(db, await db.buckets.byName('_monitoring'), `m f=2 ${NOW}`)
  })
  expect((await restore(await backUp(source), store)).error).toBe('')
  const contents = await contentsOf(store)
  expect(Object.keys(contents).sort()).toEqual([
    '_monitoring',
    '_tasks',
    expect.stringMatching(/^monitoring \(until /),
  ])
  expect(contents._tasks).toEqual((await contentsOf(source))._tasks)
  expect(await exported(store, '_monitoring')).toBe(`m f=2 ${NOW}\n`)
})

test("--merge-times does not take the file's name for its value", async () => {
  const [source, store] = [scratch.newStore(), scratch.newStore()]
  await succeed(
    'write',
    '--store',
    source,
    '--bucket',
    'b',
    '--merge-times',
    scratch.file('a.lp', 'm f=1 1710489600000000000\n'),
  )
  const archive = await backUp(source)
  expect((await restore(archive, store, '--dry-run', '--merge-times', 'false')).error).toBe('')
  expect((await restore(archive, store, '--merge-times')).error).toBe('')
  expect(await exported(store, 'b')).toBe('m f=1 1710489600000000000\n')
})

test('a store without buckets is saved with a warning, since its URL may be mistyped', async () => {
  const store = scratch.newStore()
  await open(store, (db) => db.ping())
  expect(await run('backup', '--store', store, scratch.path('backup'))).toMatchObject({
    error: '',
    warnings: expect.stringMatching(/no bucket/),
  })
})

test('types by shard are refused by a store of format 1, before it is changed', async () => {
  const archive = await backUp(await storeWith('m f=1 0', 'm f=2i 1000000000000000'))
  expect((await restore(archive, copyOfFile('version-1.db'), '--bucket', 'b')).error).toMatch(
    /nothing was changed.*iotdb-influx upgrade/s,
  )
})

test('an adopted tree becomes an ordinary bucket, without losing a type', async () => {
  const [source, store] = [scratch.newStore(), scratch.newStore()]
  await open(source, async (db) => {
    const path = ['plant', 'pump']
    const times = BigInt64Array.of(1n)
    for (const [site, column] of [
      ['a', Float64Array.of(1.5)],
      ['b', BigInt64Array.of(2n)],
    ] as const)
      await db.store.insert([
        { devices: [[...path, site]], fields: ['rpm'], ends: [1], times, columns: [column] },
      ])
    await adopt(db.catalog, 'plant', [{ name: 'pump', path, tagKeys: ['site'], hasPlaceholders: false }])
  })
  expect((await restore(await backUp(source), store)).warnings).toMatch(/integers go to "rpm_integer"/)
  expect(await exported(store, 'plant')).toBe('pump,site=a rpm=1.5 1\npump,site=b rpm_integer=2i 1\n')
})

test('points that have expired since the backup are counted, or kept on request', async () => {
  const source = scratch.newStore()
  await open(source, async (db) => writeLines(db, await createBucket(db, 'b', DAY), `m f=1,g=1 ${NOW}`))
  const archive = await backUp(source)
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * DAY * 1000 })
  onTestFinished(() => void vi.useRealTimers())
  const { out, warnings } = await restore(archive, scratch.newStore())
  expect(warnings).toMatch(/past its retention.*--no-retention/)
  expect(out).toContain('0 values, without 2 expired ones')
  const store = scratch.newStore()
  await restore(archive, store, '--no-retention')
  expect(await exported(store, 'b')).toBe(`m f=1 ${NOW}\nm g=1 ${NOW}\n`)
})

describe('with more points than one part holds', () => {
  const source = scratch.newStore()
  const linesOf = (store: string, name = 'b') =>
    open(store, async (db) => readLines(db, await db.buckets.byName(name)))
  let archive: string
  let lines: string[]
  beforeAll(async () => {
    // Long strings fill parts quickly, and parts end within a series.
    const text = 'x'.repeat(4000)
    await open(source, async (db) => {
      const bucket = await createBucket(db, 'b')
      for (const key of ['a', 'm', 'm,h=1', 'm,h=1,i=1', 'm,h=2', 'm,i=0', 'z'])
        await writeLines(
          db,
          bucket,
          ...Array.from({ length: 250 }, (_, at) => `${key} f=${at},s="${text}" ${at}`),
        )
      await writeLines(db, await createBucket(db, 'c'), 'm f=1 1')
    })
    ;[archive, lines] = [await backUp(source), await linesOf(source)]
  })

  function spyOn(prototype: object, method: string, before: (count: number) => unknown) {
    const original = prototype[method]
    let count = 0
    const spy = vi.spyOn(prototype as never, method as never).mockImplementation(async function (...args) {
      await before(++count)
      return original.apply(this, args)
    } as never)
    onTestFinished(() => spy.mockRestore())
    return spy
  }

  test.each([0.001, 0.3, 0.5, 0.7, 0.9, 1])(
    'a backup that was cut at %f of its length goes on from there',
    async (share) => {
      const [path, store, bytes] = [scratch.path('backup'), scratch.newStore(), readFileSync(archive)]
      writeFileSync(`${path}.partial`, bytes.subarray(0, bytes.length * share))
      const { out, warnings } = await run('backup', '--store', source, path)
      expect(warnings.includes('resuming')).toBe(share > 0.001)
      expect(out).toContain('3,501 values')
      await restore(path, store)
      expect(await linesOf(store)).toEqual(lines)
      expect(existsSync(`${path}.partial`)).toBe(false)
    },
  )

  test('a backup does not go on with that of other buckets, or beside another', async () => {
    const path = scratch.path('backup')
    copyFileSync(archive, `${path}.partial`)
    expect((await run('backup', '--store', source, '--bucket', 'c', path)).error).toMatch(
      /other buckets: --restart/,
    )
    writeFileSync(`${path}.partial.lock`, String(process.ppid))
    expect((await run('backup', '--store', source, path)).error).toMatch(/is writing this archive/)
  })

  test('a backup has all earlier points while others write, and drop a bucket', async () => {
    const store = scratch.newStore()
    await restore(archive, store)
    const spy = spyOn(FrameWriter.prototype, 'append', (count) =>
      open(store, async (db) => {
        await writeLines(db, await db.buckets.byName('b'), `z,new${count}=1 new${count}=1i 1`)
        if (count === 2) await db.buckets.drop((await db.buckets.byName('c')).id)
      }),
    )
    const [later, copy] = [await backUp(store), scratch.newStore()]
    spy.mockRestore()
    expect((await restore(later, copy)).out).toContain('1 bucket,')
    expect((await linesOf(copy)).filter((line) => !line.includes('new'))).toEqual(lines)
  })

  test('a field that gets another type during the backup does not stop the restore', async () => {
    const store = scratch.newStore()
    await restore(archive, store)
    const spy = spyOn(FrameWriter.prototype, 'append', async (count) => {
      if (count !== 3) return
      await open(store, async (db) => {
        const bucket = await db.buckets.byName('b')
        await db.delete({ bucket, range: ALL_TIME, predicate: equals('measurement', 'a') })
        await writeLines(db, bucket, 'a f=true 1')
      })
    })
    const [later, copy] = [await backUp(store), scratch.newStore()]
    spy.mockRestore()
    expect(await restore(later, copy)).toMatchObject({
      error: '',
      warnings: expect.stringMatching(/floats go to "f_float"/),
    })
    expect(await linesOf(copy)).toContain('a f_float=249 249')
  })

  test('a restore that failed shows no half of a bucket, and goes on from what it had saved', async () => {
    const store = scratch.newStore()
    const now = performance.now.bind(performance)
    let skipped = 0
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped)
    onTestFinished(() => clock.mockRestore())
    const writes = spyOn(StoredDatabase.prototype, 'write', (count) => {
      skipped += 6000
      if (count === 4) throw new Error('the power went')
    })
    expect((await restore(archive, store)).error).toMatch(/the power went\n.*run the same command again/)
    expect(Object.keys(await contentsOf(store))).toEqual(['b (restoring)', 'c (restoring)'])
    expect((await restore(archive, store)).error).toBe('')
    // Five parts of b and one of c, and the write that failed.
    expect(writes).toHaveBeenCalledTimes(7)
    expect(await contentsOf(store)).toEqual(await contentsOf(source))
  })
})
