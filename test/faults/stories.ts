// Stories are the orders of calls that are known to be dangerous, and that random edits would meet too seldom.
// The editors pause while one is told, because a stray flush would hide what it is meant to show.
import { setTimeout as sleep } from 'node:timers/promises'
import type { InfluxDB } from '../../src/index.js'
import { DELETES, type EditedBucket, insist, LONG_AGO, RECENT, type Removal } from './buckets.js'
import type { Buckets } from './editors.js'
import type { Point } from './history.js'
import { MIDDLE_VALUE } from './questions.js'
import { type Pick, range, shuffled } from './random.js'
import type { Fault, Site } from './sites.js'
import type { Moment } from './tripwire.js'

export interface Stage {
  readonly site: Site
  readonly buckets: Buckets
  /** An SDK client that waits long for its answers. */
  readonly client: InfluxDB
  /** Checks that bucket, or else all. */
  check(bucket?: EditedBucket): Promise<void>
  /** Starts a gateway on that store. */
  startGateway(url: string): Promise<{ client: InfluxDB; kill(): Promise<unknown> }>
}

const REMOVALS: Removal[] = [...DELETES, 'dropped bucket']
const USUAL_DELETE_MS = 50
const LOW = 1.5
const HIGH = MIDDLE_VALUE + 99.5

export function storiesOn(stage: Stage): Record<string, Fault> {
  const { site, client, check } = stage
  const { edited, remade, expiring } = stage.buckets
  let serial = 0

  /** A new series in a measurement that is named after the removal, so that a finding tells which one it was. */
  function subjectFor(story: string, how: Removal) {
    const bucket = how === 'dropped bucket' ? remade : edited
    const measurement = `${story} ${how}`.replaceAll(/\W+/g, '_').toLowerCase()
    const host = `s${serial++}`
    const pointsAt = (offsets: number[], value: number): Point[] =>
      offsets.map((offset) => ({ measurement, host, second: RECENT + offset, value }))
    const removeBy = (remover: InfluxDB, first: number, last: number) =>
      bucket.remove(remover, how, { measurement, first: RECENT + first, last: RECENT + last })
    return {
      bucket,
      pointsAt,
      removeBy,
      write: (offsets: number[], value: number) => write(bucket, pointsAt(offsets, value)),
      async remove(first: number, last: number) {
        await insist(bucket, () => bucket.createIfMissing(client).then(() => removeBy(client, first, last)))
        await insist(bucket, () => bucket.createIfMissing(client))
      },
    }
  }

  type Subject = ReturnType<typeof subjectFor>

  function write(bucket: EditedBucket, points: Point[]): Promise<void> {
    return insist(bucket, () => bucket.write(client, points))
  }

  /** Writes one point after another to the subject's series, at the seconds from 100 on, until the task ends. */
  async function whileWriting({ bucket, pointsAt }: Subject, task: () => Promise<void>) {
    let isOver = false
    const writing = async () => {
      for (let count = 0; !isOver; count++) {
        await bucket.write(client, pointsAt([100 + (count % 400)], count + 0.5)).catch(() => sleep(20))
        await sleep(2)
      }
    }
    const over = () => {
      isOver = true
    }
    await Promise.all([task().finally(over), writing()])
  }

  /** Has a gateway of its own make the call, and kills it just before or after the store's first delete. */
  async function killHalfway(call: (doomed: InfluxDB) => Promise<void>, moment: Moment, pick: Pick) {
    const trap = await site.trap(moment, pick)
    const gateway = await stage.startGateway(trap.url)
    const calling = call(gateway.client).catch(() => {})
    await Promise.race([trap.sprung(USUAL_DELETE_MS), calling])
    await gateway.kill()
    await Promise.all([calling, trap.close()])
  }

  /** One series loses its early points to that delete, and another one all of them to a drop of its bucket. */
  async function overwriteBehindRemoved(how: Removal): Promise<void> {
    const both = [subjectFor('overwritten', how), subjectFor('overwritten', 'dropped bucket')]
    const writeFile = async (subjects: Subject[], values: Record<number, number>): Promise<void> => {
      const pointsOf = ({ pointsAt }: Subject): Point[] =>
        Object.entries(values).flatMap(([offset, value]) => pointsAt([Number(offset)], value))
      for (const subject of subjects) await write(subject.bucket, pointsOf(subject))
      // These keep the file from being removed whole. Some of their hosts share a region with each subject.
      const hosts = range(0, 12).map((at) => `c${at}`)
      const companions = copiesFor(hosts, pointsOf(both[0])).map((point) => ({
        ...point,
        measurement: 'companion',
      }))
      await write(edited, companions)
      await insist(edited, site.flush)
    }
    await writeFile(both, { 15: HIGH, 30: LOW })
    await writeFile(both, { 0: LOW, 10: LOW })
    for (const subject of both) await subject.remove(0, 10)
    await writeFile(both.slice(1), { 15: HIGH, 30: LOW })
    await writeFile(both, { 5: LOW, 15: LOW + 1 })
  }

  return {
    // When IoTDB replays its write-ahead log, it applies a delete to the points that came after it too.
    async 'crash after deletes and new points'(pick) {
      const subjects = shuffled(REMOVALS, pick).map((how) => subjectFor('rewritten', how))
      for (const subject of subjects) {
        await subject.write(range(0, 50), LOW)
        await whileWriting(subject, () => subject.remove(0, 500))
        await subject.write(range(0, 100), HIGH)
      }
      // Of the points written beside a delete, those that it has spared must survive as well.
      await check()
      await site.crash(pick)
    },

    async 'deleter killed halfway, and a crash'(pick) {
      const deaths = [
        ['before', pick(REMOVALS)],
        ['after', 'dropped bucket'],
        ['after', pick(DELETES)],
      ] as const
      for (const [moment, how] of deaths) {
        const subject = subjectFor('abandoned', how)
        const points = subject.pointsAt(range(0, 50), LOW)
        await write(subject.bucket, [...points, ...copiesFor(['', 'h1'], points)])
        // This fills IoTDB's cache of last points, which half a delete must not leave behind the points.
        await check(subject.bucket)
        await killHalfway((doomed) => subject.removeBy(doomed, 0, 500), moment, pick)
        await subject.bucket.outwaitFailedCalls(0)
        await check(subject.bucket)
        await subject.write(range(0, 100), HIGH)
      }
      await site.crash(pick)
    },

    // IoTDB may take a value from an old file, if a removed chunk lies between it and the file that overwrote it.
    // Its compaction, which runs once a minute, mends that. So the story is told twice.
    async 'overwrite behind removed points'() {
      await overwriteBehindRemoved('DELETE FROM')
      await check()
      await overwriteBehindRemoved('/api/v2/delete')
    },

    // Where files overlap, IoTDB may give a window without points the first point of the next one.
    async 'late points around flushed ones'() {
      const host = `s${serial++}`
      for (const offsets of [
        [25, 40],
        [0, 20],
      ]) {
        await write(
          edited,
          offsets.map((at) => ({ measurement: 'kept', host, second: RECENT + at, value: at + 0.5 })),
        )
        await insist(edited, site.flush)
      }
    },

    async 'type changed after a delete'(pick) {
      const subject = subjectFor('retyped', 'DROP MEASUREMENT')
      for (const value of shuffled([HIGH, 7], pick)) {
        await subject.remove(0, 500)
        await subject.write(range(0, pick([5, 20])), value)
        if (pick([true, false])) await insist(edited, site.flush)
      }
    },

    async 'retention lifted and set again'() {
      await insist(expiring, () => expiring.setRetention(client, false))
      const old = range(LONG_AGO, LONG_AGO + 20).map((second) => ({
        measurement: 'kept',
        host: 'h1',
        second,
        value: HIGH,
      }))
      await write(expiring, [...old, ...copiesFor([`s${serial++}`], old)])
      await check(expiring)
      await insist(expiring, () => expiring.setRetention(client, true))
    },
  }
}

function copiesFor(hosts: string[], points: Point[]): Point[] {
  return hosts.flatMap((host) => points.map((point) => ({ ...point, host })))
}
