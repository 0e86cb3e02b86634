import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import {
  columnArgument,
  columnsArgument,
  perTable,
  perTableInOrder,
  type Step,
  transformation,
  unitArgument,
} from '../plan/node.js'
import { type Cell, Column } from '../tables/column.js'
import type { Table } from '../tables/table.js'

interface ChangeOptions {
  readonly columns?: readonly string[]
  /** A fall gives null, as when a counter is reset. */
  readonly nonNegative?: boolean
  readonly initialZero?: boolean
}

type Numeric = number | bigint

function subtract(a: Numeric, b: Numeric): Numeric {
  return typeof a === 'number' ? a - (b as number) : a - (b as bigint)
}

/** Replaces those of the columns that the table has, which must be numeric. */
function replacing(table: Table, labels: readonly string[], replace: (column: Column) => Column): Table {
  return table.with(...labels.flatMap((label) => (table.find(label) ? replace(table.numeric(label)) : [])))
}

/** A cell for each row, from its value and the last row before it that has one. Null rows stay null. */
function changesOf(column: Column, length: number, change: (row: number, previous: number) => Cell): Cell[] {
  const cells = new Array<Cell>(length).fill(null)
  for (let row = 0, previous = -1; row < length; row++) {
    if (column.isNull(row)) continue
    cells[row] = change(row, previous)
    previous = row
  }
  return cells
}

/** The first row at each time. Times may not be null, nor go back. */
export function atDistinctTimes(table: Table, label: string): Table {
  const time = table.get(label, 'time')
  const times = table.times(label)
  return table.where((row) => {
    if (time.isNull(row)) throw new FluxError('found null time in time column')
    if (row > 0 && times[row] < times[row - 1]) throw new FluxError('found out-of-order times in time column')
    return row === 0 || times[row] !== times[row - 1]
  })
}

export function derivative(
  options: ChangeOptions & { readonly unit: bigint; readonly timeColumn?: string },
): Step {
  const { columns = ['_value'], nonNegative, initialZero, timeColumn = '_time' } = options
  const unit = Number(options.unit)
  return perTableInOrder((input) => {
    const table = atDistinctTimes(input, timeColumn)
    const times = table.times(timeColumn)
    const rates = (column: Column): Column => {
      const cells = changesOf(column, table.length, (row, previous) => {
        if (previous < 0) return null
        const rise = Number(subtract(column.at(row) as Numeric, column.at(previous) as Numeric))
        if (nonNegative && rise < 0) return initialZero ? 0 : null
        return rise / (Number(times[row] - times[previous]) / unit)
      })
      return Column.ofCells(column.label, 'float', cells)
    }
    return replacing(table, columns, rates).slice(1)
  })
}

function difference(options: ChangeOptions & { readonly keepFirst?: boolean }): Step {
  const { columns = ['_value'], nonNegative, initialZero, keepFirst } = options
  const signed = (value: Numeric): Numeric => (typeof value === 'bigint' ? BigInt.asIntN(64, value) : value)
  return perTable((table) => {
    const differences = (column: Column): Column => {
      const zero = column.type === 'float' ? 0 : 0n
      const cells = changesOf(column, table.length, (row, previous) => {
        if (previous < 0) return keepFirst && initialZero ? zero : null
        const value = column.at(row) as Numeric
        const rise = signed(subtract(value, column.at(previous) as Numeric))
        if (rise >= 0 || !nonNegative) return rise
        return initialZero && signed(value) >= 0 ? signed(value) : null
      })
      return Column.ofCells(column.label, column.type === 'float' ? 'float' : 'int', cells)
    }
    return replacing(table, columns, differences).slice(keepFirst ? 0 : 1)
  })
}

function cumulativeSum(labels: readonly string[]): Step {
  return perTableInOrder((table) => {
    const runningSums = (column: Column): Column => {
      const wrap = column.type === 'int' ? BigInt.asIntN : BigInt.asUintN
      let sum: Numeric = column.type === 'float' ? 0 : 0n
      const cells = column.cells(table.length).map((cell) => {
        if (cell !== null)
          sum = typeof sum === 'number' ? sum + (cell as number) : wrap(64, sum + (cell as bigint))
        return sum
      })
      return Column.ofCells(column.label, column.type, cells)
    }
    const numeric = labels.filter((label) => table.find(label)?.isNumeric)
    return replacing(table, numeric, runningSums)
  })
}

function changeOptions(args: Arguments): ChangeOptions {
  return {
    columns: columnsArgument(args),
    nonNegative: args.optional('nonNegative', 'bool'),
    initialZero: args.optional('initialZero', 'bool'),
  }
}

const CHANGE_OPTIONS = '?columns: [string], ?nonNegative: bool, ?initialZero: bool'

export const CHANGES: Packages = {
  universe: {
    derivative: transformation(`${CHANGE_OPTIONS}, ?unit: duration, ?timeColumn: string`, (args) =>
      derivative({
        ...changeOptions(args),
        unit: unitArgument(args),
        timeColumn: columnArgument(args, 'timeColumn', '_time'),
      }),
    ),
    difference: transformation(`${CHANGE_OPTIONS}, ?keepFirst: bool`, (args) =>
      difference({ ...changeOptions(args), keepFirst: args.optional('keepFirst', 'bool') }),
    ),
    cumulativeSum: transformation('?columns: [string]', (args) => cumulativeSum(columnsArgument(args))),
    increase: transformation('?columns: [string]', (args) => [
      difference({ columns: columnsArgument(args), nonNegative: true, initialZero: true, keepFirst: true }),
      cumulativeSum(columnsArgument(args)),
    ]),
  },
}
