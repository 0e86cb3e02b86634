import { modes } from '../../compute/statistics/statistics.js'
import { FluxError } from '../errors.js'
import type { Member, Packages } from '../library/define.js'
import {
  columnArgument,
  perTable,
  type Step,
  type StepContext,
  selection,
  transformation,
} from '../plan/node.js'
import { type Cell, Column, compareCells } from '../tables/column.js'
import { collect, eachTableInPieces, type Flow } from '../tables/flow.js'
import { sortedByKey } from '../tables/key-order.js'
import { runsOf } from '../tables/ordering.js'
import { Table } from '../tables/table.js'

/** Keeps the first row with each value of a column as the rows arrive, then hands on what is left of each table. */
function afterUnique(label: string, finish: (table: Table) => Table): Step {
  return {
    run(run: StepContext, input: Flow): Flow {
      const output = collect(input, run, (key) => {
        const seen = new Set<Cell>()
        const pieces: Table[] = []
        return {
          add(piece: Table): undefined {
            const column = piece.find(label)
            const candidates = column?.values === undefined ? piece.slice(0, 1) : piece
            const fresh = candidates.where((row) => {
              const cell = column?.at(row) ?? null
              return Number.isNaN(cell) || seen.size < seen.add(cell).size
            })
            if (fresh.length === 0) return
            run.memory.holdPiece(fresh)
            pieces.push(fresh)
          },
          finish(schema: readonly Column[]): Table {
            for (const piece of pieces) run.memory.releasePiece(piece)
            const whole = pieces.map((piece) => piece.conformed(schema, key))
            return finish(whole.length === 0 ? Table.empty(key, schema) : Table.concat(whole))
          },
        }
      })
      return sortedByKey(output, run)
    },
  }
}

/** A table of the group key and `_value`. A missing column gives one empty string, and one of the key its value. */
function valuesOf(table: Table, label: string, choose: (column: Column) => Cell[]): Table {
  const column = table.find(label)
  const cells = column === undefined ? [''] : table.key.has(label) ? [column.constant] : choose(column)
  return Table.keyed(table.key, [Column.ofCells('_value', column?.type ?? 'string', cells)], cells.length)
}

export class Distinct implements Step {
  constructor(readonly column: string) {}

  run(run: StepContext, input: Flow): Flow {
    const finish = (table: Table): Table =>
      valuesOf(table, this.column, (column) => column.cells(table.length))
    return afterUnique(this.column, finish).run(run, input)
  }
}

/** Null where no value is more frequent than another. */
function mostFrequent(cells: readonly Cell[]): Cell[] {
  const valid = cells.filter((cell) => cell !== null)
  const { values, count } = modes(valid)
  return values.length * count === valid.length ? [null] : values.sort(compareCells)
}

/** As in InfluxDB, each series of a group has a mode of its own. */
function mode(label: string): Step {
  const modesOf = (pieces: readonly Table[]): Table =>
    valuesOf(pieces[0], label, () =>
      runsOf(pieces).flatMap((run) => mostFrequent(run.get(label).cells(run.length))),
    )
  return { run: (run, input) => sortedByKey(eachTableInPieces(input, run, modesOf), run) }
}

/** Lists labels of each table in a column. */
function labelsOf(label: string, choose: (table: Table) => readonly Column[]): Step {
  return {
    run(run: StepContext, input: Flow): Flow {
      const output = collect(input, run, (key) => ({
        add: () => undefined,
        finish(schema: readonly Column[]): Table {
          const labels = choose(new Table(key, schema, 0)).map((column) => column.label)
          return Table.keyed(key, [Column.of(label, labels)], labels.length)
        },
      }))
      return sortedByKey(output, run)
    },
  }
}

export class Keys implements Step {
  constructor(readonly column: string) {}

  run(run: StepContext, input: Flow): Flow {
    return labelsOf(this.column, ({ key }) => key.columns).run(run, input)
  }
}

function keyValues(table: Table, labels: readonly string[]): Table {
  const columns = labels.flatMap((label) => table.find(label) ?? [])
  if (columns.length === 0) throw new FluxError(`the table has none of the key columns ${labels.join(', ')}`)
  const [{ type }] = columns
  if (columns.some((column) => column.type !== type))
    throw new FluxError('keyColumns must all be the same type')
  const seen = columns.map(() => new Set<Cell>())
  const keys: string[] = []
  const cells: Cell[] = []
  for (let row = 0; row < table.length; row++) {
    for (const [at, column] of columns.entries()) {
      const cell = column.at(row)
      // Null is listed once for all columns.
      const known = seen[cell === null ? 0 : at]
      if (known.size === known.add(cell).size) continue
      keys.push(column.label)
      cells.push(cell)
    }
  }
  return Table.keyed(table.key, [Column.of('_key', keys), Column.ofCells('_value', type, cells)], keys.length)
}

function distinctValuesWith(parameters: string): Record<string, Member> {
  return {
    distinct: transformation(parameters, (args) => new Distinct(columnArgument(args))),
    unique: selection(parameters, (args) => {
      const label = columnArgument(args)
      return afterUnique(label, (table) => table.with(table.get(label)))
    }),
    mode: transformation(parameters, (args) => mode(columnArgument(args))),
  }
}

export const DISTINCT_VALUES: Packages = {
  universe: {
    ...distinctValuesWith('?column: string'),
    keys: transformation('?column: string', (args) => new Keys(columnArgument(args))),
    columns: transformation('?column: string', (args) =>
      labelsOf(columnArgument(args), ({ columns }) => columns),
    ),
    keyValues: transformation('keyColumns: [string]', (args) => {
      const labels = args.list('keyColumns', 'string')
      return perTable((table) => keyValues(table, labels))
    }),
  },
  experimental: distinctValuesWith(''),
}
