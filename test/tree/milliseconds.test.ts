import { once } from 'node:events'
import { expect, test } from 'vitest'
import { regularWindows } from '../../src/compute/time/windows.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { ALL_TIME, MAX_TIME, MIN_TIME } from '../../src/model/time.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { spawnGateway } from '../support/gateway.js'
import { OWN_IOTDB, useOwnIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { useSites } from '../support/stores.js'
import { spawnWorkers } from '../support/workers.js'
import { MONDAY } from './model.js'

describeWith(OWN_IOTDB, 'on a server that keeps milliseconds', () => {
  const server = useOwnIotdb({ precision: 'ms' })
  const newSite = useSites(() => server().url)

  async function open(options?) {
    const warnings: string[] = []
    const db = newSite().newDatabase({ warn: (message) => warnings.push(message), ...options })
    const bucket = await createBucket(db)
    return {
      db,
      bucket,
      warnings,
      write: (...lines) => writeLines(db, bucket, ...lines),
      read: (range = ALL_TIME) => readLines(db, bucket, { range }),
    }
  }

  test('times are cut toward the past, with one warning', async () => {
    const { write, read, warnings } = await open()
    await write('m f=1 3000000')
    expect(warnings).toEqual([])
    await write('m f=2 1999999', 'm f=3 -1')
    await write('m f=4 -1000001')
    expect(await read()).toEqual(['m f=4 -2000000', 'm f=3 -1000000', 'm f=2 1000000', 'm f=1 3000000'])
    expect(warnings).toEqual([expect.stringMatching(/cut.*across restarts.*timestamp_precision=ns/)])
  })

  test("a field's type changes at the very end of a shard", async () => {
    const { write, read } = await open()
    await write(`m f=1.5 ${MONDAY - 1n}`)
    expect((await write(`m f=2i ${MONDAY}`, `m f=3i ${MONDAY - 2_000_000n}`)).written).toBe(1)
    expect(await read()).toEqual([`m f=1.5 ${MONDAY - 1_000_000n}`, `m f=2 ${MONDAY}`])
  })

  test('a write that is sent again has the same point refused again', async () => {
    const { write, read } = await open()
    await write('m f=1 1000001')
    for (let sent = 0; sent < 2; sent++)
      expect((await write('m f=2 1000002', 'm f=3 5000000')).refusals).toMatchObject([{ ordinals: [0] }])
    expect(await read()).toEqual(['m f=1 1000000', 'm f=3 5000000'])
  })

  test('a second instant of one millisecond is refused, in a request and after it', async () => {
    const { write, read } = await open()
    const outcome = await write('m f=1 1000002', 'm f=2 1000001', 'm,k=other f=3 1000003', 'm g=4 1000004')
    expect(outcome).toMatchObject({ written: 3, refusals: [{ reason: 'precision', ordinals: [1] }] })
    expect(outcome.refusals[0].message).toMatch(/timestamp_precision=ns.*mergeTimes/)
    expect((await write('m h=0,f=5 1000005')).written).toBe(0)
    expect(await read()).toEqual(['m f=1 1000000', 'm g=4 1000000', 'm,k=other f=3 1000000'])
  })

  test('a retry and an overwrite of the same instant go through', async () => {
    const { write, read } = await open()
    const lines = ['m f=1 1000001', 'm f=2 1000002', 'm f=3 2000001', 'm f=4 2000002']
    const first = await write(...lines)
    expect(await write(...lines)).toMatchObject({ written: first.written, refusals: [{ ordinals: [1, 3] }] })
    expect((await write('m f=9 2000001')).written).toBe(1)
    expect(await read()).toEqual(['m f=1 1000000', 'm f=9 2000000'])
  })

  test('a backfill guards both the newest time and its own', async () => {
    const { write } = await open()
    await write('m f=1 9000001')
    await write('m f=2 5000001')
    expect((await write('m f=3 9000002', 'm f=4 5000002')).written).toBe(0)
  })

  test('a deleted point stands in no one’s way', async () => {
    const { db, bucket, write } = await open()
    await write('m f=1 1000001')
    await db.delete({ bucket, range: ALL_TIME, predicate: ALWAYS })
    expect((await write('m f=2 1000002')).written).toBe(1)
  })

  test('a gateway’s workers have one guard, which sees every way to write and delete', async () => {
    const { one, other, logs } = await spawnWorkers(withUniquePrefix(server().url))
    const influxql = (q) => other.ask(`/query?${new URLSearchParams({ db: 'b', epoch: 'ns', q })}`, '')
    const copy = 'from(bucket: "b") |> range(start: 0) |> timeShift(duration: 5ns) |> to(bucket: "b")'
    const refusal = expect.stringContaining('would replace the one at 1970-01-01T00:00:00.001000001Z')
    const line = 'm,k=a f=1,i=2i,u=3u,s="é",b=t 1000001'
    expect((await one.write(line)).status).toBe(204)
    expect(await other.write('m,k=a f=2 1000002')).toMatchObject({ status: 422, text: refusal })
    expect((await other.ask('/influxdb/v1/write?db=b', 'm,k=a f=2 1000003')).text).toEqual(refusal)
    expect((await other.ask('/api/v2/query?org=acme', JSON.stringify({ query: copy }))).text).toEqual(refusal)
    expect((await influxql('SELECT f INTO m FROM m GROUP BY *')).text).toEqual(refusal)
    expect((await influxql('SELECT * FROM m')).text).toContain('[[1000000,true,1,2,"a","é",3]]')

    expect((await influxql('DELETE FROM m WHERE k =~ /a/')).text).not.toContain('error')
    expect((await one.write('m,k=a f=4 1000004')).status).toBe(204)
    expect((await influxql('SELECT f FROM m')).text).toContain('[[1000000,4]]')
    expect(logs.filter(({ message }) => /finer times are cut/.test(`${message}`))).toHaveLength(1)

    const wrong = await spawnGateway(server().url.replace(':root@', ':hunter@'), {
      flags: ['--workers', '2'],
    })
    expect(await once(wrong.child, 'close')).toEqual([1, null])
    expect(wrong.logs.filter(({ level }) => level !== 'info')).toEqual([
      { message: expect.stringMatching(/^error: /) },
    ])
    expect(JSON.stringify(wrong.logs)).not.toContain('hunter')
  })

  test('mergeTimes lets the later point win', async () => {
    const { write, read } = await open({ mergeTimes: true })
    expect(await write('m f=1 1000002', 'm f=2 1000001')).toEqual({ written: 2, refusals: [] })
    expect(await read()).toEqual(['m f=2 1000000'])
  })

  test('bounds select the times as they are read back', async () => {
    const { db, bucket, write, read } = await open()
    await write('m f=1 -2000000', 'm f=2 -1000000', 'm f=3 0', 'm f=4 1000000', 'm f=5 2000000')
    expect(await read({ start: -1999999n, stop: 1n })).toEqual(['m f=2 -1000000', 'm f=3 0'])
    expect(await read({ start: 1n, stop: 1000000n })).toEqual([])
    await db.delete({ bucket, range: { start: -1000001n, stop: 1000000n }, predicate: ALWAYS })
    await db.delete({ bucket, range: { start: 1000001n, stop: 1999999n }, predicate: ALWAYS })
    expect(await read()).toEqual(['m f=1 -2000000', 'm f=4 1000000', 'm f=5 2000000'])
  })

  test('windows finer than a millisecond, or out of step with it, are right', async () => {
    const { db, bucket, write } = await open()
    await write('m f=1 -1000000', 'm f=2 0', 'm f=4 1000000', 'm f=8 2000000')
    async function sums(every, offset) {
      const range = { start: -1500000n, stop: 2000001n }
      const request = {
        bucket,
        range,
        predicate: ALWAYS,
        statistics: ['sum'],
        windowing: regularWindows(every, offset),
      }
      for await (const { starts, columns } of db.summarize(request)) {
        return Array.from(starts, (start, row) => `${start}:${columns.sum[row]}`).join(' ')
      }
      return ''
    }
    expect(await sums(2000000n, 0n)).toBe('-2000000:1 0:6 2000000:8')
    expect(await sums(2000000n, 1n)).toBe('-1999999:3 1:12')
    expect(await sums(500000n, 0n)).toBe('-1000000:1 0:2 1000000:4 2000000:8')
  })

  test('the last time is kept, and one that would be cut to before the first is refused', async () => {
    const { write, read } = await open()
    expect((await write(`m f=1 ${MIN_TIME}`, `m f=2 ${MAX_TIME}`)).refusals).toMatchObject([
      { reason: 'time range', ordinals: [0] },
    ])
    expect(await read()).toEqual(['m f=2 9223372036854000000'])
  })
})
