import {
  extremeRows,
  quantileOfSorted,
  sortedFloats,
  standardDeviation,
} from '../../compute/statistics/statistics.js'
import { TDigest } from '../../compute/statistics/t-digest.js'
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { Member, Packages } from '../library/define.js'
import { columnArgument, perTable, type Step, type StepContext, transformation } from '../plan/node.js'
import { type Cell, Column, type ColumnType } from '../tables/column.js'
import { collect, type Flow } from '../tables/flow.js'
import type { GroupKey } from '../tables/group-key.js'
import { sortedByKey } from '../tables/key-order.js'
import type { Memory } from '../tables/memory.js'
import { sortTable } from '../tables/ordering.js'
import { Table } from '../tables/table.js'
import { withZeroForNull } from './selectors.js'
import { type Accumulator, Total, type TotalName, unsupportedType } from './total.js'
import { withPlaceholderRow } from './window.js'

/** Reduces a column of each table to one cell, as its rows arrive. Only the group key remains beside it. */
export class Aggregate implements Step {
  constructor(
    readonly name: string,
    readonly column: string,
    private readonly open: (type: ColumnType, memory: Memory) => Accumulator,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const output = collect(input, run, (key) => {
      let accumulator: Accumulator | undefined
      let rowsWithoutColumn = 0
      return {
        add: (piece): undefined => {
          const column = piece.find(this.column)
          if (column === undefined) rowsWithoutColumn += piece.length
          else {
            accumulator ??= this.openFor(key, column, run.memory)
            accumulator.add(column, 0, piece.length)
          }
        },
        finish: (): Table => {
          if (accumulator === undefined) throw new FluxError(`column "${this.column}" does not exist`)
          accumulator.add(Column.constant(this.column, accumulator.type, null), 0, rowsWithoutColumn)
          return Table.keyed(key, [Column.constant(this.column, accumulator.type, accumulator.result())], 1)
        },
      }
    })
    return sortedByKey(output, run)
  }

  openFor(key: GroupKey, { label, type }: Column, memory: Memory): Accumulator {
    checkOutsideKey(key, label)
    if (type === 'time') throw unsupportedType(type)
    return this.open(type, memory)
  }
}

export function checkOutsideKey(key: GroupKey, label: string): void {
  if (key.has(label)) throw new FluxError('cannot aggregate columns that are part of the group key')
}

export function total(name: TotalName, column = '_value'): Aggregate {
  return new Aggregate(name, column, (type) => new Total(name, type))
}

type Numbers = (number | bigint)[]

function checkNumeric(type: ColumnType): void {
  if (type === 'string' || type === 'bool') throw unsupportedType(type)
}

/** For what needs all values at once. Without any, the result is null. */
function holding(
  type: ColumnType,
  memory: Memory,
  compute: (values: Numbers) => Cell,
  resultType: ColumnType = 'float',
): Accumulator {
  checkNumeric(type)
  const values: Numbers = []
  return {
    type: resultType,
    add(column: Column, from: number, to: number): void {
      const before = values.length
      for (let row = from; row < to; row++)
        if (!column.isNull(row)) values.push(column.at(row) as number | bigint)
      memory.hold(values.length - before)
    },
    result(): Cell {
      memory.release(values.length)
      return values.length === 0 ? null : compute(values)
    },
  }
}

function estimatedQuantile(type: ColumnType, fraction: number, compression: number): Accumulator {
  checkNumeric(type)
  let digest: TDigest | undefined
  return {
    type: 'float',
    add(column: Column, from: number, to: number): void {
      for (let row = from; row < to; row++) {
        if (column.isNull(row)) continue
        digest ??= new TDigest(compression)
        digest.add(Number(column.at(row)))
      }
    },
    result: () => digest?.quantile(fraction) ?? null,
  }
}

function skewOf(values: Numbers): number {
  let [mean, squares, cubes] = [0, 0, 0]
  for (const [seen, value] of values.entries()) {
    const delta = Number(value) - mean
    const step = delta / (seen + 1)
    const growth = delta * step * seen
    cubes += growth * step * (seen - 1) - 3 * step * squares
    squares += growth
    mean += step
  }
  return values.length < 2 ? Number.NaN : (Math.sqrt(values.length) * cubes) / squares ** 1.5
}

function spreadOf(values: Numbers, type: ColumnType): Cell {
  const { min, max } = extremeRows(values)
  if (type === 'float') return (values[max] as number) - (values[min] as number)
  const spread = (values[max] as bigint) - (values[min] as bigint)
  return type === 'int' ? BigInt.asIntN(64, spread) : spread
}

function stddev(args: Arguments): Step {
  const mode = args.optional('mode', 'string') ?? 'sample'
  if (mode !== 'sample' && mode !== 'population')
    throw new FluxError(`"${mode}" is not a valid standard deviation mode`)
  return new Aggregate('stddev', columnArgument(args), (type, memory) =>
    holding(type, memory, (values) => standardDeviation(values.map(Number), mode)),
  )
}

function skew(args: Arguments): Step {
  return new Aggregate('skew', columnArgument(args), (type, memory) => holding(type, memory, skewOf))
}

function spread(args: Arguments): Step {
  return new Aggregate('spread', columnArgument(args), (type, memory) =>
    holding(type, memory, (values) => spreadOf(values, type), type),
  )
}

function quantile(args: Arguments, fraction: number): Step {
  const column = columnArgument(args)
  const method = args.optional('method', 'string') ?? 'estimate_tdigest'
  const compression = args.optional('compression', 'float') ?? 0
  if (!(fraction >= 0 && fraction <= 1)) throw new FluxError('quantile must be between 0 and 1')
  if (method === 'estimate_tdigest') {
    if (!(compression >= 0)) throw new FluxError('compression cannot be negative')
    return new Aggregate('quantile', column, (type) => estimatedQuantile(type, fraction, compression || 1000))
  }
  if (compression > 0) throw new FluxError('compression parameter is only valid for method estimate_tdigest')
  if (method === 'exact_selector') return perTable((table) => rowAtQuantile(table, column, fraction))
  if (method !== 'exact_mean') throw new FluxError(`unknown method ${method}`)
  return new Aggregate('quantile', column, (type, memory) => {
    if (type !== 'float') throw unsupportedType(type)
    return holding(type, memory, (values) => quantileOfSorted(sortedFloats(values as number[]), fraction))
  })
}

function rowAtQuantile(table: Table, label: string, fraction: number): Table {
  const column = table.get(label)
  const valid = table.where((row) => !column.isNull(row))
  if (valid.length === 0) return withPlaceholderRow(valid)
  const row = Math.max(Math.ceil(fraction * valid.length) - 1, 0)
  return withZeroForNull(sortTable(valid, { columns: [label], descending: false }).slice(row, row + 1))
}

const COLUMN = '?column: string'
const QUANTILE_OPTIONS = '?method: string, ?compression: float'

/** The `experimental` package has the same functions, for `_value` only. */
function aggregatesWith(column: string): Record<string, Member> {
  const declare = (parameters: string, makeStep: (args: Arguments) => Step): Member =>
    transformation([parameters, column].filter(Boolean).join(', '), makeStep)
  return {
    count: declare('', (args) => total('count', columnArgument(args))),
    sum: declare('', (args) => total('sum', columnArgument(args))),
    mean: declare('', (args) => total('mean', columnArgument(args))),
    stddev: declare('?mode: string', stddev),
    skew: declare('', skew),
    spread: declare('', spread),
    quantile: declare(`q: float, ${QUANTILE_OPTIONS}`, (args) => quantile(args, args.get('q', 'float'))),
  }
}

export const AGGREGATES: Packages = {
  universe: {
    ...aggregatesWith(COLUMN),
    median: transformation(`${COLUMN}, ${QUANTILE_OPTIONS}`, (args) => quantile(args, 0.5)),
  },
  experimental: aggregatesWith(''),
}
