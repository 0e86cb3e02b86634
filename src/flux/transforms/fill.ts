import { interpolate } from '../../compute/statistics/statistics.js'
import { addDuration } from '../../compute/time/calendar.js'
import { WindowGrid } from '../../compute/time/windows.js'
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import { columnArgument, perTable, type Step, type StepContext, transformation } from '../plan/node.js'
import { type Cell, Column } from '../tables/column.js'
import { eachPiece, type Flow } from '../tables/flow.js'
import { perKey } from '../tables/group-key.js'
import { gathered } from '../tables/key-order.js'
import { constantOf } from '../tables/rows.js'
import { Table } from '../tables/table.js'

function fill(args: Arguments): Step {
  const label = columnArgument(args)
  const value = args.find('value')
  const usePrevious = args.optional('usePrevious', 'bool')
  if (value === undefined ? !usePrevious : usePrevious !== undefined) {
    throw new FluxError('fill requires exactly one of value or usePrevious')
  }
  const filler = value === undefined ? undefined : constantOf(label, value)
  return {
    run(run: StepContext, input: Flow): Flow {
      const stateOf = perKey((key) => ({
        key: filler && key.find(label)?.constant === null ? key.with(filler) : key,
        cell: (filler?.constant ?? null) as Cell,
      }))
      return eachPiece(gathered(input, run), run, (piece) => {
        const state = stateOf(piece.key)
        const column = piece.find(label)
        if (column === undefined) return filler && !piece.key.has(label) ? piece.with(filler) : piece
        if (piece.length > 0 && piece.key.has(label) && !column.mayHoldNull) return piece
        if (filler && filler.type !== column.type) {
          throw new FluxError(`fill column type mismatch: ${column.type}/${filler.type}`)
        }
        const cells = column.cells(column.values === undefined ? 1 : piece.length).map((cell) => {
          if (!filler && cell !== null && piece.length > 0) state.cell = cell
          return cell ?? state.cell
        })
        return piece.reshaped(piece.with(Column.ofCells(label, column.type, cells)).columns, state.key)
      })
    },
  }
}

/** Adds a row at each boundary of `every` between two rows. */
function interpolateLinearly(args: Arguments): Step {
  const every = args.get('every', 'duration')
  if (every.isZero || every.isNegative) throw new FluxError('parameter "every" must be positive')
  const grid = new WindowGrid({ every })
  return perTable((table, { memory }) => {
    const extra = table.columns.find(
      ({ label }) => !table.key.has(label) && label !== '_time' && label !== '_value',
    )
    if (extra) throw new FluxError(`interpolate.linear requires column "${extra.label}" to be in group key`)
    const [time, value] = [table.get('_time', 'time'), table.get('_value', 'float')]
    const times: bigint[] = []
    const values: number[] = []
    for (let row = 0; row < table.length; row++) {
      const [now, level] = [time.at(row) as bigint | null, value.at(row) as number | null]
      if (now === null || level === null) throw new FluxError('null found during linear interpolation')
      if (row > 0) {
        const [then, earlier] = [time.at(row - 1) as bigint, value.at(row - 1) as number]
        const index = grid.indexAt(then)
        memory.expect(times.length + Number(grid.indexAt(now) - index))
        for (let between = grid.windowAt(index).stop; between < now; between = addDuration(between, every)) {
          times.push(between)
          values.push(interpolate(between, then, earlier, now, level))
        }
      }
      times.push(now)
      values.push(level)
    }
    const { columns } = table.with(
      ...table.key.columns.filter(({ label }) => table.find(label)),
      Column.ofCells('_time', 'time', times),
      Column.ofCells('_value', 'float', values),
    )
    return new Table(table.key, columns, times.length)
  })
}

const FILLING = '?value: C, ?usePrevious: bool'

export const FILLS: Packages = {
  universe: { fill: transformation(`?column: string, ${FILLING}`, fill) },
  experimental: { fill: transformation(FILLING, fill) },
  interpolate: { linear: transformation('every: duration', interpolateLinearly) },
}
