import { formatFloat } from '../../compute/text/float-format.js'
import { areEqualTimes } from '../../model/columns.js'
import { FluxError } from '../errors.js'
import type { Packages } from '../library/define.js'
import { type Step, type StepContext, transformation } from '../plan/node.js'
import { type Cell, Column, type ColumnType } from '../tables/column.js'
import { eachPiece, type Flow, foreseen, scattered } from '../tables/flow.js'
import { GroupKey, perKey } from '../tables/group-key.js'
import { gathered, sortedByKey } from '../tables/key-order.js'
import type { Memory } from '../tables/memory.js'
import { partitionRows, rowIdentity } from '../tables/ordering.js'
import { valueOfCell } from '../tables/rows.js'
import { schemaCollision, Table, unifyPieces } from '../tables/table.js'
import { ROWS_BETWEEN_PAUSES, type Work, withPauses } from '../tables/work.js'
import { formatScalar } from '../values/format.js'

interface Pivoted {
  /** The columns of the group key and the row key. */
  readonly rows: Table
  readonly columns: readonly Column[]
}

/** Rows come in the order in which their keys are first met, and so do the new columns. */
export class Pivot implements Step {
  constructor(
    readonly rowKey: readonly string[],
    readonly columnKey: readonly string[],
    readonly valueColumn: string,
  ) {
    const both = rowKey.find((label) => columnKey.includes(label))
    if (both !== undefined) throw new FluxError(`column name found in both rowKey and colKey: ${both}`)
  }

  run(run: StepContext, input: Flow): Flow {
    const keyOf = perKey((key, piece: Table) => {
      for (const label of [...this.rowKey, this.valueColumn, ...this.columnKey]) piece.get(label)
      return new GroupKey(piece.columns.filter(({ label }) => this.#stays(label) && key.has(label)))
    })
    const tables = gathered(input, run)
    const rekeyed = eachPiece(tables, run, (piece) => piece.reshaped(piece.columns, keyOf(piece.key, piece)))
    const keyAfter = ({ columns }: GroupKey): GroupKey =>
      new GroupKey(columns.filter(({ label }) => this.#stays(label)))
    return sortedByKey(foreseen(rekeyed, tables, keyAfter), run, undefined, (pieces) =>
      withPauses(this.#pivot(pieces, run.memory), run.context),
    )
  }

  *#pivot(pieces: readonly Table[], memory: Memory): Work<Table> {
    const filled = pieces.filter(({ length }) => length > 0)
    if (filled.length === 0) return this.#baseOf(pieces[0])
    const { rows, columns } = this.#alignedAlready(filled) ?? (yield* this.#align(filled, memory))
    const taken = columns.find(({ label }) => rows.find(label) !== undefined)?.label
    if (taken !== undefined) {
      throw new FluxError(
        `value "${taken}" appears in a column key column, but a column of that name already exists`,
      )
    }
    return new Table(rows.key, [...rows.columns, ...columns], rows.length)
  }

  #stays(label: string): boolean {
    return label !== this.valueColumn && !this.columnKey.includes(label)
  }

  #baseOf(piece: Table): Table {
    const isBase = (label: string): boolean =>
      this.#stays(label) && (piece.key.has(label) || this.rowKey.includes(label))
    return piece.reshaped(piece.columns.filter(({ label }) => isBase(label)))
  }

  #labelAt(piece: Table, row: number): string {
    let label = ''
    for (const name of this.columnKey) {
      const column = piece.get(name)
      label += (label === '' ? '' : '_') + textOf(column.at(row), column.type)
    }
    return label
  }

  /** Fields that were written together have the same times, and are columns as they stand. */
  #alignedAlready(pieces: readonly Table[]): Pivoted | undefined {
    const [timeLabel] = this.rowKey
    if (this.rowKey.length !== 1 || timeLabel === this.valueColumn) return undefined
    const fields = new Map<string, Table[]>()
    for (const piece of pieces) {
      const time = piece.get(timeLabel)
      if (time.type !== 'time' || time.mayHoldNull) return undefined
      if (this.columnKey.some((label) => piece.get(label).values !== undefined)) return undefined
      const label = this.#labelAt(piece, 0)
      const field = fields.get(label) ?? []
      field.push(piece.reshaped([time, piece.get(this.valueColumn).renamed(label)]))
      fields.set(label, field)
    }
    const tables = Array.from(fields.values(), (field) => Table.concat(unifyPieces(field)))
    const [times, ...others] = tables.map(({ columns, length }) => columns[0].expand(length) as BigInt64Array)
    if (!others.every((other) => areEqualTimes(times, other)) || !isIncreasing(times)) return undefined
    const { key, columns } = this.#baseOf(pieces[0]).with(tables[0].columns[0])
    return { rows: new Table(key, columns, times.length), columns: tables.map((table) => table.columns[1]) }
  }

  *#align(pieces: readonly Table[], memory: Memory): Work<Pivoted> {
    const places = new Map<Cell, number>()
    const firstRows: Table[] = []
    const fields = new Map<string, { type: ColumnType; cells: Cell[] }>()
    for (const piece of pieces) {
      if (places.size * pieces.length > ROWS_BETWEEN_PAUSES) yield
      const identityOf = rowIdentity(this.rowKey.map((label) => piece.get(label)))
      const fresh: number[] = []
      const targets = new Uint32Array(piece.length)
      for (let row = 0; row < piece.length; row++) {
        const id = identityOf(row)
        const known = places.get(id)
        targets[row] = known ?? places.size
        if (known !== undefined) continue
        places.set(id, places.size)
        fresh.push(row)
      }
      if (fresh.length > 0) firstRows.push(this.#baseOf(piece).take(fresh))
      const values = piece.get(this.valueColumn)
      const labelColumns = this.columnKey.map((label) => piece.get(label))
      for (const rows of partitionRows(labelColumns, piece.length).values()) {
        const label = this.#labelAt(piece, rows[0])
        const field = fields.get(label) ?? { type: values.type, cells: [] }
        if (field.type !== values.type) throw schemaCollision(label, values.type, field.type)
        fields.set(label, field)
        memory.expect(places.size * fields.size)
        while (field.cells.length < places.size) field.cells.push(null)
        for (const row of rows) field.cells[targets[row]] = values.at(row)
      }
    }
    const columns = Array.from(fields, ([label, { type, cells }]) => {
      while (cells.length < places.size) cells.push(null)
      return Column.ofCells(label, type, cells)
    })
    return { rows: Table.concat(unifyPieces(firstRows)), columns }
  }
}

function textOf(cell: Cell, type: ColumnType): string {
  if (typeof cell !== 'number') return formatScalar(valueOfCell(cell, type)) ?? 'null'
  if (!Number.isFinite(cell)) return formatFloat(cell)
  return cell
    .toExponential()
    .replace(/e([-+])(\d+)$/, (_, sign, digits) => `E${sign}${digits.padStart(2, '0')}`)
}

function isIncreasing(times: BigInt64Array): boolean {
  for (let row = 1; row < times.length; row++) if (times[row - 1] >= times[row]) return false
  return true
}

function unpivot(others: readonly string[]): Step {
  return {
    run(run: StepContext, input: Flow): Flow {
      const output = eachPiece(input, run, (piece) => {
        if (piece.find('_field') || piece.find('_value')) {
          throw new FluxError('unpivot cannot have "_field" or "_value" as an input column')
        }
        const kept = others.flatMap((label) =>
          label === '_field' || piece.key.has(label) ? [] : piece.get(label),
        )
        const fields = piece.columns.filter(({ label }) => !piece.key.has(label) && !others.includes(label))
        return fields.map((column) => {
          const field = Column.constant('_field', 'string', column.label)
          const key = others.includes('_field') ? piece.key : piece.key.with(field)
          const columns = [...piece.key.columns, field, ...kept, column.renamed('_value')]
          return new Table(key, columns, piece.length).where((row) => !column.isNull(row))
        })
      })
      return scattered(output)
    },
  }
}

export const PIVOTS: Packages = {
  universe: {
    pivot: transformation(
      'rowKey: [string], columnKey: [string], valueColumn: string',
      (args) =>
        new Pivot(
          args.list('rowKey', 'string'),
          args.list('columnKey', 'string'),
          args.get('valueColumn', 'string'),
        ),
    ),
  },
  experimental: {
    unpivot: transformation('?otherColumns: [string]', (args) =>
      unpivot(args.optionalList('otherColumns', 'string') ?? ['_time']),
    ),
  },
}
