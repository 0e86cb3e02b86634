// Turns runs into tablets, the columns that a store inserts. Devices that get the same fields from the same block share
// one set of columns. A block whose rows are already in the right order is passed on without being copied.

import { pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import { takeValues, type Values } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import type { Path, Tablets } from '../../stores/store.js'
import type { FieldLayout, Layout } from '../schema/layout.js'
import { requireDevice, type TimedBlock, type WriteRun } from './runs.js'

/** Runs that write the same columns of one block to the same nodes. */
interface Group {
  readonly block: TimedBlock
  readonly columns: readonly number[]
  readonly fields: readonly string[]
  readonly devices: Path[]
  readonly ends: number[]
  readonly rows: number[]
}

export function requireField(layout: Layout, name: string): FieldLayout {
  const field = layout.fields.get(name)
  if (!field) throw new InfluxError('internal error', 'a field was written before it had a type')
  return field
}

export function tabletsOf(runs: readonly WriteRun[], layout: Layout): Tablets[] {
  if (runs.length === 1) {
    const [run] = runs
    const device = requireDevice(layout, run.key).path
    const { block, rows } = run
    const fields = nodesOf(run, device, layout)
    return [
      tabletsOfGroup({
        block,
        columns: columnsOf(run),
        fields,
        devices: [device],
        ends: [rows.length],
        rows,
      }),
    ]
  }
  const groups = new Map<TimedBlock, Map<string, Group>>()
  const hasMovedFields = layout.revisions.movedFields.size > 0
  for (const run of runs) {
    const { block, onlyColumn } = run
    const device = requireDevice(layout, run.key).path
    const variant = `${onlyColumn ?? ''}${hasMovedFields ? `\n${pathId(nodesOf(run, device, layout))}` : ''}`
    const variants = entryOf(groups, block, () => new Map<string, Group>())
    const group = entryOf(variants, variant, (): Group => {
      return {
        block,
        columns: columnsOf(run),
        fields: nodesOf(run, device, layout),
        devices: [],
        ends: [],
        rows: [],
      }
    })
    for (const row of run.rows) group.rows.push(row)
    group.devices.push(device)
    group.ends.push(group.rows.length)
  }
  return [...groups.values()].flatMap((variants) => Array.from(variants.values(), tabletsOfGroup))
}

function columnsOf({ block, onlyColumn }: WriteRun): number[] {
  return onlyColumn === undefined ? block.fields.map((_, column) => column) : [onlyColumn]
}

function nodesOf(run: WriteRun, device: Path, layout: Layout): string[] {
  return columnsOf(run).map((column) =>
    layout.nodeOn(device, requireField(layout, run.block.fields[column].name)),
  )
}

function tabletsOfGroup({ block, columns, fields, devices, ends, rows }: Group): Tablets {
  const isWholeBlock = rows.length === block.keys.length && rows.every((row, at) => row === at)
  const take = <Column extends Values>(column: Column): Column =>
    isWholeBlock ? column : takeValues(column, rows)
  return {
    fields,
    devices,
    ends,
    times: take(block.storeTimes),
    columns: columns.map((column) => asSigned(take(block.columns[column]))),
  }
}

/** IoTDB has no unsigned type, so the bits go into an INT64. */
function asSigned(values: Values): Values {
  return values instanceof BigUint64Array
    ? new BigInt64Array(values.buffer, values.byteOffset, values.length)
    : values
}
