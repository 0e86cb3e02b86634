// A store that keeps milliseconds or microseconds cannot tell close instants apart, so one point could silently replace
// another. This guard refuses the later of two such points wherever it can know of both: within a request, and against
// the newest and the last time that this process wrote to the device.

import { entryOf, RecentMap } from '../../compute/collections/collections.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { FieldSpec } from '../../model/batch.js'
import { floorDivide } from '../../model/time.js'
import type { TimeScale } from '../time-scale.js'
import type { Refusals } from './refusals.js'
import { resolveDuplicates, type TimedRow, type WriteRun } from './runs.js'

/** What this process wrote to some fields of one device, in nanoseconds. */
interface Written {
  readonly fields: readonly FieldSpec[]
  /** The greatest time. */
  newest: bigint
  /** The time of the last point, which differs during a backfill. */
  latest: bigint
  /** The times for whose sake a point was last refused. A write that is repeated must meet them again. */
  defended: readonly bigint[]
}

const REMEMBERED_DEVICES = 100_000
const REMEMBERED_SHAPES = 64

export class MergeGuard {
  readonly #written = new RecentMap<string, Written[]>(REMEMBERED_DEVICES)
  /**
   * A delete raises its bucket's number. That number is part of every key above, so the old entries are no longer
   * found.
   */
  readonly #epochs = new Map<string, number>()

  forget(bucketId: string): void {
    this.#epochs.set(bucketId, (this.#epochs.get(bucketId) ?? 0) + 1)
  }

  /** Does what `resolveDuplicates` does for one device, and refuses the points that would merge. */
  resolve(
    bucketId: string,
    deviceId: string,
    runs: WriteRun[],
    scale: TimeScale,
    refusals: Refusals,
  ): WriteRun[] {
    const id = `${bucketId}/${this.#epochs.get(bucketId) ?? 0}/${runs[0].key.measurement}\n${deviceId}`
    const written = entryOf(this.#written, id, (): Written[] => [])
    for (const run of runs) {
      for (const entry of written) {
        if (!overlap(entry.fields, run.block.fields)) continue
        const instants = [...new Set([entry.newest, entry.latest, ...entry.defended])]
        const defended = instants.filter((instant) => refuseNeighbours(run, instant, scale, refusals))
        if (defended.length > 0) entry.defended = defended
      }
    }
    const accepted = runs.filter((run) => run.rows.length > 0)
    const resolved = resolveDuplicates(accepted, (rivals) => firstInstants(rivals, scale, refusals))
    for (const run of accepted) remember(written, run, refusals)
    return resolved
  }
}

/** Takes out the rows that fall into the instant's unit without being at it, and says whether there were any. */
function refuseNeighbours(run: WriteRun, instant: bigint, scale: TimeScale, refusals: Refusals): boolean {
  const { times, storeTimes } = run.block
  const storeTime = floorDivide(instant, scale.unit)
  const wouldMerge = (row: number): boolean => storeTimes[row] === storeTime && times[row] !== instant
  if (!run.rows.some(wouldMerge)) return false
  for (const row of run.rows.filter(wouldMerge)) refuse(run, row, instant, scale, refusals)
  run.rows = run.rows.filter((row) => !wouldMerge(row))
  return true
}

/** Of rows in one unit of time, keeps those at the instant that each of their fields had first. */
function firstInstants(rivals: TimedRow[], scale: TimeScale, refusals: Refusals): TimedRow[] {
  const instants = new Map<string, bigint>()
  return rivals.filter(({ run, row }) => {
    const { fields, times } = run.block
    const other = fields
      .map(({ name }) => instants.get(name))
      .find((held) => held !== undefined && held !== times[row])
    if (other === undefined) for (const { name } of fields) instants.set(name, times[row])
    else refuse(run, row, other, scale, refusals)
    return other === undefined
  })
}

function remember(written: Written[], { block, rows }: WriteRun, refusals: Refusals): void {
  let entry = written.find(({ fields }) => areSame(fields, block.fields))
  for (const row of rows) {
    if (refusals.has(block.ordinals[row])) continue
    const time = block.times[row]
    if (!entry) {
      entry = { fields: block.fields, newest: time, latest: time, defended: [] }
      if (written.push(entry) > REMEMBERED_SHAPES) written.shift()
    }
    entry.latest = time
    if (time > entry.newest) entry.newest = time
  }
}

function refuse(
  { block }: WriteRun,
  row: number,
  other: bigint,
  { precision }: TimeScale,
  refusals: Refusals,
): void {
  refusals.add('precision', 'precision', block.ordinals[row], () => {
    const point = `the point of measurement ${JSON.stringify(block.measurement)} at ${formatRfc3339(block.times[row])}`
    return (
      `${point} would replace the one at ${formatRfc3339(other)}, since this IoTDB keeps times in ${precision}: ` +
      'use a server with timestamp_precision=ns, or set the option mergeTimes=true to let the later point win'
    )
  })
}

function areSame(a: readonly FieldSpec[], b: readonly FieldSpec[]): boolean {
  return a === b || (a.length === b.length && a.every((field, at) => field.name === b[at].name))
}

function overlap(a: readonly FieldSpec[], b: readonly FieldSpec[]): boolean {
  if (a === b || a[0].name === b[0].name) return true
  const names = new Set(a.map((field) => field.name))
  return b.some((field) => names.has(field.name))
}
