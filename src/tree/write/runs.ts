// Groups a write's rows by device and sorts them by time, as a tablet requires. Of several values for one field and
// time, the last in the request wins, as it does in InfluxDB. Only row numbers are moved here. The values stay in their
// blocks until tablets.ts takes them.

import { entryOf } from '../../compute/collections/collections.js'
import type { PointBlock } from '../../model/batch.js'
import { InfluxError } from '../../model/errors.js'
import type { SeriesKey } from '../../model/series.js'
import type { Device, Layout } from '../schema/layout.js'
import type { TimeScale } from '../time-scale.js'
import type { Refusals } from './refusals.js'

export interface TimedBlock extends PointBlock {
  /** `times` in the store's unit. */
  readonly storeTimes: BigInt64Array
}

/** Spelling the properties out is several times quicker than a spread. The optional ones matter only before admission. */
export function timedBlockOf(block: PointBlock, scale: TimeScale): TimedBlock {
  const { measurement, fields, keys, ordinals, times, columns } = block
  return { measurement, fields, keys, ordinals, times, columns, storeTimes: scale.toStore(times) }
}

/** Rows of one block that go to one device. */
export interface WriteRun {
  readonly block: TimedBlock
  readonly key: SeriesKey
  rows: number[]
  /** Set if only this column of the rows is stored, because later points replace some of their other fields. */
  readonly onlyColumn?: number
}

export function requireDevice(layout: Layout, key: SeriesKey): Device {
  const device = layout.deviceOf(key)
  if (!device) throw new InfluxError('internal error', 'a tag key was written before it had a position')
  return device
}

/** The accepted rows by device id, each run in the order of the request. */
export function runsByDevice(
  blocks: readonly TimedBlock[],
  layout: Layout,
  refusals: Refusals,
): Map<string, WriteRun[]> {
  const devices = new Map<string, WriteRun[]>()
  for (const block of blocks) {
    const { keys, ordinals } = block
    for (let row = 0; row < keys.length; row++) {
      if (refusals.has(ordinals[row])) continue
      const key = keys[row]
      const { id } = requireDevice(layout, key)
      const runs = devices.get(id)
      const run = runs?.[runs.length - 1]
      if (run?.block === block) run.rows.push(row)
      else if (runs) runs.push({ block, key, rows: [row] })
      else devices.set(id, [{ block, key, rows: [row] }])
    }
  }
  return devices
}

/** One row of a run, with what it is sorted by. */
export interface TimedRow {
  readonly run: WriteRun
  readonly row: number
  readonly storeTime: bigint
  readonly ordinal: number
}

/**
 * Sorts one device's runs by time, and leaves each field one value per time: the request's last.
 * `sift` may first remove some of the rows that share a time, which it gets in the order of the request.
 */
export function resolveDuplicates(runs: WriteRun[], sift?: (rows: TimedRow[]) => TimedRow[]): WriteRun[] {
  if (runs.every(ascendsStrictly) && !shareFields(runs)) return runs
  const resolved = new Map<WriteRun, Map<number | undefined, WriteRun>>()
  function keep({ run, row }: TimedRow, onlyColumn?: number): void {
    const parts = entryOf(resolved, run, () => new Map<number | undefined, WriteRun>())
    entryOf(
      parts,
      onlyColumn,
      (): WriteRun => ({ block: run.block, key: run.key, rows: [], onlyColumn }),
    ).rows.push(row)
  }
  for (const rivals of rowsByTime(runs)) {
    if (rivals.length === 1) keep(rivals[0])
    else keepLastValues(sift ? sift(rivals) : rivals, keep)
  }
  return [...resolved.values()].flatMap((parts) => [...parts.values()])
}

function keepLastValues(
  rivals: readonly TimedRow[],
  keep: (row: TimedRow, onlyColumn?: number) => void,
): void {
  const replaced = new Set<string>()
  for (const rival of rivals.toReversed()) {
    const { fields } = rival.run.block
    const surviving = [...fields.keys()].filter((column) => !replaced.has(fields[column].name))
    if (surviving.length === fields.length) keep(rival)
    else for (const column of surviving) keep(rival, column)
    for (const { name } of fields) replaced.add(name)
  }
}

function* rowsByTime(runs: readonly WriteRun[]): Generator<TimedRow[]> {
  const rows = runs.flatMap((run) =>
    run.rows.map(
      (row): TimedRow => ({
        run,
        row,
        storeTime: run.block.storeTimes[row],
        ordinal: run.block.ordinals[row],
      }),
    ),
  )
  rows.sort((a, b) =>
    a.storeTime < b.storeTime ? -1 : a.storeTime > b.storeTime ? 1 : a.ordinal - b.ordinal,
  )
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    while (end < rows.length && rows[end].storeTime === rows[start].storeTime) end++
    yield rows.slice(start, end)
  }
}

function ascendsStrictly({ block: { storeTimes }, rows }: WriteRun): boolean {
  for (let at = 1; at < rows.length; at++) if (storeTimes[rows[at - 1]] >= storeTimes[rows[at]]) return false
  return true
}

function shareFields(runs: readonly WriteRun[]): boolean {
  if (runs.length === 1) return false
  const names = runs.flatMap((run) => run.block.fields.map((field) => field.name))
  return new Set(names).size < names.length
}
