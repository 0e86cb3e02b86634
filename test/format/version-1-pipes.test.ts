// The file beside this one is what storage format 1 wrote for two pipes with a backlog. It never changes.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { eventually, openPlant } from '../pipes/support.js'

async function openPipes() {
  const plant = await openPlant()
  const { db, store, bucket } = plant
  await plant.write('pump,site=oslo rpm=1000i 1', 'pump,site=rome rpm=2000i 1')
  const text = readFileSync(new URL('version-1-pipes.json', import.meta.url), 'utf8')
  const { changeLog, journals, series } = JSON.parse(text.replaceAll('$BUCKETID', bucket.id))
  await db.catalog.buckets.amend(bucket.id, (record) => ({ ...record, changeLog }))
  for (const [name, records] of Object.entries(journals))
    await db.records(name).change(() => Object.entries(records))
  for (const [path, points] of Object.entries(series)) {
    const device = path.split('.')
    const fields = device.splice(-1)
    const times = BigInt64Array.from(Object.keys(points), BigInt)
    const columns = [Object.values(points).map((value) => JSON.stringify(value))]
    await store.insert([{ devices: [device], fields, ends: [times.length], times, columns }])
  }
  return plant
}

test('a pipe of format 1 goes on from its cursor, with its columns and filter', async () => {
  const { deliver, show } = await openPipes()
  expect(await show('chosen')).toMatchObject({
    filter: 'rpm > 900 AND site IS NOT NULL',
    sent_rows: 1n,
    backlog_rows: 2n,
    gaps: 0n,
  })
  const sink = await deliver()
  await eventually(() =>
    expect(sink.lines).toEqual([
      'insert pump k_timestamp=4 site=oslo rpm=950',
      `DELETE FROM plant.public.pump WHERE time >= 2 AND time < 3 AND (site = 'oslo' AND line = 'a' OR site = 'oslo' AND line IS NULL)`,
    ]),
  )
})

test('one that had failed within its snapshot resumes it, and then sends every kind of entry', async () => {
  const { deliver, show, sql } = await openPipes()
  expect(await show('whole')).toMatchObject({
    status: 'Failed',
    error_message: 'gave up after 0 retries: the broker is down',
  })
  await sql(`ALTER PIPE chosen SET enable = 'off'; ALTER PIPE whole SET enable = 'on'`)
  const sink = await deliver()
  await eventually(async () =>
    expect(await show('whole')).toMatchObject({ activity: 'live', backlog_bytes: 0n }),
  )
  expect(sink.lines[0]).toBe('snapshot pump time=1 site=rome rpm=2000')
  // With their ids, by which a consumer drops what an earlier release has already sent.
  await expect(sink.messages.map(({ value }) => `${value}\n`).join('')).toMatchFileSnapshot(
    'version-1-messages.txt',
  )
})
