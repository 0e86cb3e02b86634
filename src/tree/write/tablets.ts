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
  readonly onlyColumn: number | undefined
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
    const { block, onlyColumn, rows } = run
    const fields = nodesOf(run, device, layout)
    return [tabletsOfGroup({ block, onlyColumn, fields, devices: [device], ends: [rows.length], rows })]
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
        onlyColumn,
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

function nodesOf({ block, onlyColumn }: WriteRun, device: Path, layout: Layout): readonly string[] {
  const isUsual = onlyColumn === undefined && layout.revisions.movedFields.size === 0
  const usual = isUsual ? layout.nodesIfSettled(block.fields) : undefined
  if (usual) return usual
  const fields = onlyColumn === undefined ? block.fields : [block.fields[onlyColumn]]
  return fields.map(({ name }) => layout.nodeOn(device, requireField(layout, name)))
}

function tabletsOfGroup({ block, onlyColumn, fields, devices, ends, rows }: Group): Tablets {
  const { storeTimes: times } = block
  const all = block.fields.some(({ type }) => type === 'unsigned')
    ? block.columns.map(asSigned)
    : block.columns
  const columns = onlyColumn === undefined ? all : [all[onlyColumn]]
  if (rows.length === block.keys.length && rows.every((row, at) => row === at))
    return { fields, devices, ends, times, columns }
  const taken = columns.map((column) => takeValues(column, rows))
  return { fields, devices, ends, times: takeValues(times, rows), columns: taken }
}

/** IoTDB has no unsigned type, so the bits go into an INT64. */
function asSigned(values: Values): Values {
  return values instanceof BigUint64Array
    ? new BigInt64Array(values.buffer, values.byteOffset, values.length)
    : values
}
