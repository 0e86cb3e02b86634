import {
  extremeRows,
  medianOfSorted,
  sortedFloats,
  standardDeviation,
} from '../../compute/statistics/statistics.js'
import { compareText } from '../../model/series.js'
import { wrap } from '../expressions/operators.js'
import { optionsOf } from '../expressions/signatures.js'
import { typeOf } from '../expressions/types.js'
import type { Cell } from '../result.js'
import type { Call, DataType } from '../syntax/ast.js'
import type { Reducer, Window } from './reduce.js'

/** How a function reduces a window. */
export interface Reducers {
  /** Where there is one, it can be applied to any parts of a window, and `whole` then takes its results. */
  readonly part?: Reducer
  readonly whole: Reducer
}

export function reducersOf(call: Call, descending: boolean): Reducers {
  const type = typeOf(call.args[0])
  const [option] = optionsOf(call).map(Number)
  const twice = (reducer: Reducer): Reducers => ({ part: reducer, whole: reducer })
  switch (call.name) {
    case 'count':
      return { part: ({ from, to }, out) => out.add(BigInt(to - from)), whole: sum('integer') }
    case 'sum':
      return twice(sum(type))
    case 'mean':
      return { part: mean, whole: weightedMean }
    case 'min':
    case 'max':
      return twice(best(byValueThenTime(call.name === 'max' ? -1 : 1)))
    case 'first':
      return twice(best(byTimeThenValue(1, type === 'boolean' ? 1 : -1)))
    case 'last':
      return twice(best(byTimeThenValue(-1, -1)))
    case 'top':
    case 'bottom':
      return twice(ranking(option, byValueThenTime(call.name === 'top' ? -1 : 1), descending))
    case 'spread':
      return { part: extremes, whole: spread(type) }
    case 'distinct':
      return twice(distinct(descending))
    case 'median':
      return { whole: (window, out) => out.add(medianOfSorted(sortedFloats(floatsOf(window)))) }
    case 'stddev':
      return { whole: (window, out) => out.add(standardDeviation(withoutNaN(floatsOf(window)))) }
    case 'mode':
      return { whole: type === 'boolean' ? majority : mode }
    case 'percentile':
      return { whole: percentile(option) }
    default:
      return { whole: sample(option) }
  }
}

/** Negative if the first row is the better one. */
type RowOrder = (window: Window, a: number, b: number) => number

function compareCells(a: Cell, b: Cell): number {
  if (typeof a === 'string') return compareText(a, b as string)
  return (a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0
}

function byValueThenTime(sign: number): RowOrder {
  return ({ times, columns }, a, b) =>
    sign * compareCells(columns[0][a], columns[0][b]) || compareCells(times[a], times[b])
}

function byTimeThenValue(timeSign: number, valueSign: number): RowOrder {
  return ({ times, columns }, a, b) =>
    timeSign * compareCells(times[a], times[b]) || valueSign * compareCells(columns[0][a], columns[0][b])
}

function rowsOf({ from, to }: Window): number[] {
  return Array.from({ length: to - from }, (_, at) => from + at)
}

function rowsByValue(window: Window, rows = rowsOf(window)): number[] {
  const [values] = window.columns
  return rows.sort((a, b) => compareCells(values[a], values[b]))
}

function floatsOf({ columns: [values], from, to }: Window): Float64Array {
  const floats = new Float64Array(to - from)
  for (let row = from; row < to; row++) floats[row - from] = Number(values[row])
  return floats
}

function withoutNaN(floats: Float64Array): Float64Array {
  return floats.some(Number.isNaN) ? floats.filter((value) => !Number.isNaN(value)) : floats
}

function sum(type: DataType): Reducer {
  return ({ columns: [values], from, to }, out) => {
    let total = values[from] as number
    for (let row = from + 1; row < to; row++) total += values[row] as number
    out.add(type === 'float' ? total : wrap(BigInt(total), type))
  }
}

const mean: Reducer = ({ columns: [values], from, to }, out) => {
  let total = 0
  for (let row = from; row < to; row++) total += Number(values[row])
  out.add(total / (to - from), to - from)
}

const weightedMean: Reducer = ({ columns: [means, weights], from, to }, out) => {
  let [total, count] = [0, 0]
  for (let row = from; row < to; row++) {
    total += (means[row] as number) * (weights[row] as number)
    count += weights[row] as number
  }
  out.add(to - from === 1 ? means[from] : total / count)
}

function best(order: RowOrder): Reducer {
  return (window, out) => {
    let winner = window.from
    for (let row = window.from + 1; row < window.to; row++) if (order(window, row, winner) < 0) winner = row
    out.pick(winner)
  }
}

function inQueryOrder(rows: number[], { times }: Window, descending: boolean): number[] {
  return rows.sort((a, b) => (descending ? -1 : 1) * compareCells(times[a], times[b]))
}

function ranking(count: number, order: RowOrder, descending: boolean): Reducer {
  return (window, out) => {
    const leaders = (rows: number[]): number[] => rows.sort((a, b) => order(window, a, b)).slice(0, count)
    let candidates: number[] = []
    let toBeat: number | undefined
    for (let row = window.from; row < window.to; row++) {
      if (toBeat !== undefined && order(window, row, toBeat) >= 0) continue
      if (candidates.push(row) < 2 * count) continue
      candidates = leaders(candidates)
      toBeat = candidates[count - 1]
    }
    for (const row of inQueryOrder(leaders(candidates), window, descending)) out.pick(row)
  }
}

function extremeRowsOf({ columns: [values], from, to }: Window): { min: number; max: number } {
  return extremeRows(values as ArrayLike<number | bigint>, from, to)
}

const extremes: Reducer = (window, out) => {
  const { min, max } = extremeRowsOf(window)
  out.pick(Math.min(min, max))
  out.pick(Math.max(min, max))
}

function spread(type: DataType): Reducer {
  return (window, out) => {
    const { min, max } = extremeRowsOf(window)
    const difference = (window.columns[0][max] as number) - (window.columns[0][min] as number)
    out.add(type === 'float' ? difference : wrap(BigInt(difference), type))
  }
}

function distinct(descending: boolean): Reducer {
  return (window, out) => {
    const [values] = window.columns
    const firstRows = new Map<Cell | symbol, number>()
    for (let row = window.from; row < window.to; row++) {
      // No NaN equals another.
      if (!firstRows.has(values[row])) firstRows.set(Number.isNaN(values[row]) ? Symbol() : values[row], row)
    }
    const rows = [...firstRows.values()].sort((a, b) => compareCells(values[a], values[b]))
    for (const row of inQueryOrder(rows, window, descending)) out.pick(row)
  }
}

const majority: Reducer = (window, out) => {
  out.add(2 * floatsOf(window).reduce((count, value) => count + value, 0) >= window.to - window.from)
}

/** Ties go as in InfluxDB: to the least value, unless a greater one that repeats began before that one ended. */
const mode: Reducer = (window, out) => {
  const {
    times,
    columns: [values],
  } = window
  const rows = rowsByValue(window)
  let leader = { count: 0, last: rows[0] }
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    while (end < rows.length && values[rows[end]] === values[rows[start]]) end++
    const count = end - start
    const winsTie = count === leader.count && count > 1 && times[rows[start]] <= times[leader.last]
    if (count > leader.count || winsTie) leader = { count, last: rows[end - 1] }
  }
  out.add(values[leader.last])
}

/** By the nearest rank, which a window of few points may not have. */
function percentile(percent: number): Reducer {
  return (window, out) => {
    const length = window.to - window.from
    const rank = Math.floor((length * percent) / 100 + 0.5)
    if (rank >= 1 && rank <= length) out.pick(rowAtPlace(window, rank - 1))
  }
}

/** As `rowsByValue(window)[place]`. Floats sort many times faster, which leaves only the rows that tie as floats. */
function rowAtPlace(window: Window, place: number): number {
  const floats = floatsOf(window)
  const sorted = sortedFloats(floats)
  const ties = (value: number): boolean => value === sorted[place] || Object.is(value, sorted[place])
  const tied: number[] = []
  for (let at = 0; at < floats.length; at++) if (ties(floats[at])) tied.push(window.from + at)
  return rowsByValue(window, tied)[place - sorted.findIndex(ties)]
}

/** Each row is taken with the chance that leaves all rows equally likely. */
function sample(size: number): Reducer {
  return ({ from, to }, out) => {
    for (let row = from, wanted = size; row < to; row++) {
      if (Math.random() * (to - row) >= wanted) continue
      out.pick(row)
      wanted--
    }
  }
}
