import { FluxError } from '../errors.js'
import type { Member, Packages } from '../library/define.js'
import { columnArgument, type Step, type StepContext, selection } from '../plan/node.js'
import type { Cell, Column } from '../tables/column.js'
import { collect, type Flow } from '../tables/flow.js'
import { sortedByKey } from '../tables/key-order.js'
import { Table } from '../tables/table.js'

const SELECTOR_NAMES = ['first', 'last', 'min', 'max'] as const

export type SelectorName = (typeof SELECTOR_NAMES)[number]

/** Keeps one row of each table, or none if the column has only nulls. */
export class Selector implements Step {
  constructor(
    readonly name: SelectorName,
    readonly column: string,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const output = collect(input, run, (key) => {
      let best: { row: Table; cell: Cell } | undefined
      return {
        add: (piece): undefined => {
          const column = piece.find(this.column)
          const row = column === undefined ? -1 : this.pick(column, 0, piece.length)
          if (column === undefined || row < 0 || (best && !this.prefers(column.at(row), best.cell))) return
          best = { row: piece.row(row), cell: column.at(row) }
        },
        finish: (schema): Table => {
          const table = best?.row.conformed(schema, key) ?? Table.empty(key, schema)
          this.check(table)
          return this.finished(table)
        },
      }
    })
    return sortedByKey(output, run)
  }

  /** Returns the column to select by. */
  check(table: Table): Column {
    const column = table.get(this.column)
    const needsOrder = this.name === 'min' || this.name === 'max'
    if (needsOrder && (column.type === 'string' || column.type === 'bool')) {
      throw new FluxError(`${this.name} has no implementation for type ${column.type}`)
    }
    return column
  }

  /** The row among `from` up to `to`, or -1. */
  pick(column: Column, from: number, to: number): number {
    if (this.name === 'last') {
      for (let row = to - 1; row >= from; row--) if (!column.isNull(row)) return row
      return -1
    }
    let best = from
    while (best < to && column.isNull(best)) best++
    if (best === to) return -1
    const { values, nulls } = column
    if (this.name === 'first' || values === undefined) return best
    const isMin = this.name === 'min'
    for (let row = best + 1; row < to; row++) {
      if ((isMin ? values[row] < values[best] : values[row] > values[best]) && nulls?.[row] !== 1) best = row
    }
    return best
  }

  /** Whether a later cell wins over an earlier one. Neither is null. */
  prefers(later: Cell, earlier: Cell): boolean {
    if (this.name === 'first' || this.name === 'last') return this.name === 'last'
    return this.name === 'min'
      ? (later as number) < (earlier as number)
      : (later as number) > (earlier as number)
  }

  /** Selected rows, as InfluxDB gives them. */
  finished(rows: Table): Table {
    return this.name === 'first' ? rows : withZeroForNull(rows)
  }
}

/** InfluxDB's selectors, apart from `first`, lose the nulls of the row that they copy. */
export function withZeroForNull(table: Table): Table {
  if (!table.columns.some((column) => column.mayHoldNull)) return table
  return table.reshaped(table.columns.map((column) => column.withoutNulls()))
}

function selectorsWith(parameters: string): Record<string, Member> {
  const declare = (name: SelectorName): Member =>
    selection(parameters, (args) => new Selector(name, columnArgument(args)))
  return Object.fromEntries(SELECTOR_NAMES.map((name) => [name, declare(name)]))
}

export const SELECTORS: Packages = {
  universe: selectorsWith('?column: string'),
  experimental: selectorsWith(''),
}
