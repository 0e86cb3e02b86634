import { adaptiveAverage, chandeMomentum, exponentialAverage } from '../../compute/statistics/indicators.js'
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { inFlux, type Member, type Packages } from '../library/define.js'
import {
  columnArgument,
  columnsArgument,
  perTable,
  perTableInOrder,
  type Step,
  transformation,
  typedTransformation,
} from '../plan/node.js'
import { Column } from '../tables/column.js'
import type { Table } from '../tables/table.js'

type Series = readonly (number | null)[]

/** Gives the values for the last rows of a series that is not empty; the first rows only warm it up. */
type Indicator = (series: Series, period: number) => Series

export const INDICATORS: Packages = {
  universe: {
    movingAverage: ofValue(movingAverage, rowsOf('float'), perTableInOrder),
    exponentialMovingAverage: ofValue(exponential, rowsOf('A')),
    doubleEMA: ofValue(doubleExponential, 'stream[C]'),
    tripleEMA: ofValue(tripleExponential, 'stream[C]'),
    tripleExponentialDerivative: ofValue(tripleExponentialDerivative),
    kaufmansER: inFlux(
      `(n, tables=<-) => tables
        |> chandeMomentumOscillator(n)
        |> map(fn: (r) => ({r with _value: math.abs(x: r._value) / 100.0}))`,
      'math',
    ),
    relativeStrengthIndex: ofColumns('?columns: [string]', columnsArgument, relativeStrength),
    chandeMomentumOscillator: ofColumns('?columns: [string]', columnsArgument, momentum),
    kaufmansAMA: ofColumns('?column: string', (args) => [columnArgument(args)], adaptive),
  },
  experimental: { kaufmansAMA: ofValue(adaptive) },
}

function rowsOf(valueType: string): string {
  return `stream[{B with _value: ${valueType}}]`
}

function ofValue(
  indicator: Indicator,
  result = rowsOf('float'),
  stepOf: typeof perTableInOrder = perTable,
): Member {
  return typedTransformation(
    `(<-tables: ${rowsOf('A')}, n: int) => ${result} where A: Numeric`,
    (args): Step => {
      const period = periodArgument(args)
      return stepOf((table) => apply(indicator, period, table, ['_value']))
    },
  )
}

/** A column that a table lacks is passed over. */
function ofColumns(parameter: string, labelsOf: (args: Arguments) => string[], indicator: Indicator): Member {
  return transformation(`n: int, ${parameter}`, (args) => {
    const [period, labels] = [periodArgument(args), labelsOf(args)]
    return perTable((table) =>
      apply(
        indicator,
        period,
        table,
        labels.filter((label) => table.find(label)),
      ),
    )
  })
}

function periodArgument(args: Arguments): number {
  const period = args.get('n', 'int')
  if (period <= 0n) throw new FluxError(`the period must be greater than 0, but is ${period}`)
  return Number(period)
}

function apply(indicator: Indicator, period: number, table: Table, labels: readonly string[]): Table {
  const compute = (series: Series): Series => (series.length === 0 ? series : indicator(series, period))
  const results = labels.map((label) => {
    const cells = table.numeric(label).cells(table.length)
    return compute(cells.map((cell) => (cell === null ? null : Number(cell))))
  })
  const { length } = results[0] ?? compute(new Array(table.length).fill(0))
  return table
    .slice(table.length - length)
    .with(...labels.map((label, at) => Column.ofCells(label, 'float', results[at])))
}

/** A series that is too short still gives one row. */
function afterWarmUp(series: Series, rows: number): Series {
  return series.slice(Math.min(rows, series.length - 1))
}

/** A window is the tail of one block and the head of the next, so no sum suffers from a value that has left it. */
function movingAverage(series: Series, period: number): Series {
  const tails = new Float64Array(Math.min(period, series.length) + 1)
  let [head, count] = [0, 0]
  const averages = series.map((value, row) => {
    const place = row % period
    if (place === 0 && row > 0) {
      for (let at = period - 1; at >= 0; at--) tails[at] = tails[at + 1] + (series[row - period + at] ?? 0)
      head = 0
    }
    head += value ?? 0
    count += Number(value !== null) - Number(row >= period && series[row - period] !== null)
    return count === 0 ? null : (head + tails[place + 1]) / count
  })
  // InfluxDB gives no row for a series that lacks exactly one.
  return series.length === period - 1 ? [] : afterWarmUp(averages, period - 1)
}

/** It starts from the mean of the first `period` rows. A null repeats the last average. */
function smoothed(series: Series, period: number, weight: number): Series {
  const seeds = series.slice(0, period).filter((value) => value !== null).length
  const { next } = exponentialAverage(Math.max(seeds, 1), 'simple', weight)
  let average: number | null = null
  return series.map((value) => {
    if (value !== null) average = next(value)
    return average
  })
}

function exponential(series: Series, period: number): Series {
  return afterWarmUp(smoothed(series, period, 2 / (period + 1)), period - 1)
}

/** Pairs the rows of two series from their ends. The second is not the longer one. */
function combine(first: Series, second: Series, compute: (a: number, b: number) => number): Series {
  return second.map((b, row) => {
    const a = first[first.length - second.length + row]
    return a === null || b === null ? null : compute(a, b)
  })
}

function doubleExponential(series: Series, period: number): Series {
  const once = exponential(series, period)
  return combine(once, exponential(once, period), (a, b) => 2 * a - b)
}

function tripleExponential(series: Series, period: number): Series {
  const once = exponential(series, period)
  const twice = exponential(once, period)
  return combine(
    combine(once, twice, (a, b) => 3 * a - 3 * b),
    exponential(twice, period),
    (a, b) => a + b,
  )
}

function tripleExponentialDerivative(series: Series, period: number): Series {
  if (series.length <= 3 * (period - 1)) return [null]
  const thrice = exponential(exponential(exponential(series, period), period), period)
  return combine(thrice, thrice.slice(0, -1), (current, previous) => (current / previous - 1) * 100)
}

/** The first value counts as a rise from zero. */
function relativeStrength(series: Series, period: number): Series {
  let previous = 0
  const moves = series.map((value) => {
    if (value === null) return null
    const move = value - previous
    previous = value
    return move
  })
  const [rises, falls] = [1, -1].map((sign) => {
    const sizes = moves.map((move) => (move === null ? null : Math.max(sign * move, 0)))
    return smoothed(sizes, period, 1 / period)
  })
  return afterWarmUp(
    combine(rises, falls, (up, down) => 100 - 100 / (1 + up / down)),
    period,
  )
}

/** Null counts as zero. A period without a move is NaN, where InfluxQL gives 0. */
function momentum(series: Series, period: number): number[] {
  const { next } = chandeMomentum(period)
  let unmoved = 0
  const values = series.map((value, row) => {
    unmoved = row > 0 && (value ?? 0) === (series[row - 1] ?? 0) ? unmoved + 1 : 0
    const result = next(value ?? 0)
    return unmoved >= period && result === 0 ? Number.NaN : result
  })
  return values.slice(period)
}

/** Flux derives it from the momentum, so one NaN there spoils all later rows. */
function adaptive(series: Series, period: number): Series {
  const { next } = adaptiveAverage(period)
  const averages = series.map((value) => next(value ?? 0)).slice(period)
  const spoiled = momentum(series, period).findIndex(Number.isNaN)
  return spoiled < 0 ? averages : averages.fill(Number.NaN, spoiled)
}
