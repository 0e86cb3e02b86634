import { expect, onTestFinished, test, vi } from 'vitest'
import { Owners, type Term } from '../../src/catalog/owners.js'
import { Supervisor } from '../../src/catalog/supervisor.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { openStore } from '../../src/open/drivers.js'
import { parseStoreUrl } from '../../src/open/store-url.js'

const TAKEOVER_MS = 60_000
const REPORT = { id: 'report', hour: 6 }

/** Processes that share a store, and compete for the job of writing a daily report. */
async function openOffice() {
  const store = await openStore(parseStoreUrl('sqlite::memory:', {}))
  let now = performance.now()
  vi.spyOn(performance, 'now').mockImplementation(() => now)
  onTestFinished(() => {
    vi.restoreAllMocks()
    return store.close()
  })
  const newOwners = () =>
    new Owners(new StoredDatabase(store, { prefix: [] }).records('report_owners'), TAKEOVER_MS)
  const office = {
    heartbeat: 0,
    runs: [] as { by: string; hour: number; term: Term }[],
    owners: newOwners(),
    record: async () => (await office.owners.read(0)).get(REPORT.id),
    pass(milliseconds: number) {
      now += milliseconds
    },
    join: (name: string) =>
      new Supervisor<typeof REPORT>(newOwners(), name, {
        heartbeatOf: async () => office.heartbeat,
        start({ hour }, term) {
          office.runs.push({ by: name, hour, term })
          let stop = () => {}
          const ended = new Promise<void>((resolve) => {
            stop = resolve
          })
          return { ended, stop, isFor: (job) => job.hour === hour }
        },
      }),
  }
  return office
}

test('one of several processes gets a job, and another gets it at once when that one stops', async () => {
  const { join, runs, record } = await openOffice()
  const supervisors = { a: join('a'), b: join('b'), c: join('c') }
  await Promise.all(Object.values(supervisors).map((supervisor) => supervisor.check([REPORT])))
  expect(runs).toHaveLength(1)
  expect(await record()).toEqual({ gateway: runs[0].by, term: 1 })

  await supervisors[runs[0].by].stop()
  expect(await record()).toEqual({ term: 1 })
  await join('d').check([REPORT])
  expect(await record()).toEqual({ gateway: 'd', term: 2 })
})

test('a job is taken over only after silence, and its former owner can then do nothing to it', async () => {
  const office = await openOffice()
  const [a, b] = [office.join('a'), office.join('b')]
  await a.check([REPORT])
  for (let look = 0; look < 3; look++) {
    office.pass(TAKEOVER_MS)
    office.heartbeat++
    await b.check([REPORT])
  }
  office.pass(TAKEOVER_MS - 1)
  await b.check([REPORT])
  expect(await office.record()).toEqual({ gateway: 'a', term: 1 })

  office.pass(2)
  await b.check([REPORT])
  const terms = office.runs.map(async ({ by, term }) => [by, term.number, await term.isCurrent()])
  expect(await Promise.all(terms)).toEqual([
    ['a', 1, false],
    ['b', 2, true],
  ])
  await a.stop()
  expect(await office.record()).toEqual({ gateway: 'b', term: 2 })
})

test('a job that changes gets a new term, and one that is called off is let go', async () => {
  const { join, runs, owners, record } = await openOffice()
  const a = join('a')
  await a.check([REPORT])
  await vi.waitFor(async () => {
    await a.check([{ ...REPORT, hour: 7 }])
    expect(runs.map(({ hour, term }) => [hour, term.number])).toEqual([
      [6, 1],
      [7, 2],
    ])
  }, 20_000)
  await a.check([])
  await owners.waitForRelease(REPORT.id)
  expect(await record()).toEqual({ term: 2 })
  await owners.forget(REPORT.id)
  expect(await record()).toBeUndefined()
})

test('an owner that does not let go of a job that is called off loses it', async () => {
  const { join, runs, owners, record, pass } = await openOffice()
  await join('a').check([REPORT])
  const clock = setInterval(() => pass(TAKEOVER_MS), 10)
  await owners.waitForRelease(REPORT.id).finally(() => clearInterval(clock))
  expect(await record()).toEqual({ term: 1 })
  expect(await runs[0].term.isCurrent()).toBe(false)
})
