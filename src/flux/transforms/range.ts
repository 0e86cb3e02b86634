import { addDuration, civilOf } from '../../compute/time/calendar.js'
import { NANOSECONDS, type TimeRange } from '../../model/time.js'
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import { LOCATION_TYPE, locationArgument } from '../library/location.js'
import { timeArgument } from '../library/time-arguments.js'
import {
  columnArgument,
  perTable,
  type Step,
  type StepContext,
  selection,
  typedTransformation,
} from '../plan/node.js'
import { Column } from '../tables/column.js'
import { eachPiece, type Flow, scattered } from '../tables/flow.js'
import { GroupKey, perKey, withColumns } from '../tables/group-key.js'
import { gathered, sortedByKey } from '../tables/key-order.js'
import { Table } from '../tables/table.js'
import { Duration } from '../values/scalars.js'
import { boundColumns } from './window.js'

export function overlapOf(a: TimeRange, b: TimeRange): TimeRange | undefined {
  const start = a.start > b.start ? a.start : b.start
  const stop = a.stop < b.stop ? a.stop : b.stop
  return start < stop ? { start, stop } : undefined
}

export class Range implements Step {
  constructor(readonly args: Arguments) {
    // A fault is thrown here, where it gets the call's position.
    rangeArgument(args)
  }

  /** Read when the query is planned, so that an `option now` further down still applies. */
  get range(): TimeRange {
    return rangeArgument(this.args)
  }

  bounds(ofInput: TimeRange | undefined): TimeRange {
    return ofInput === undefined ? this.range : (overlapOf(this.range, ofInput) ?? { start: 0n, stop: 0n })
  }

  run(run: StepContext, input: Flow): Flow {
    const range = run.bounds ?? this.range
    const { start, stop } = range
    const boundsOf = perKey((key) => boundsWithin(range, key))
    const output = eachPiece(gathered(input, run), run, (piece) => {
      const time = piece.get('_time', 'time')
      const times = piece.times('_time')
      const { key, bounds } = boundsOf(piece.key)
      const inside = piece.where((row) => times[row] >= start && times[row] < stop && !time.isNull(row))
      const missing = bounds.filter(({ label }) => piece.find(label) === undefined)
      return new Table(key, withColumns([...missing, ...inside.columns], bounds), inside.length)
    })
    return sortedByKey(output, run)
  }
}

/** A table that has bounds of its own keeps within them. */
function boundsWithin(range: TimeRange, key: GroupKey): { key: GroupKey; bounds: Column[] } {
  const [start, stop] = ['_start', '_stop'].map((label) => key.find(label)?.constant)
  const own = typeof start === 'bigint' && typeof stop === 'bigint' ? { start, stop } : range
  const bounds = boundColumns(overlapOf(range, own) ?? range)
  const missing = bounds.filter(({ label }) => !key.has(label))
  return { key: new GroupKey([...missing, ...key.columns]).with(...bounds), bounds }
}

/** Going back further, as `-1000y` does, goes back as far as 64 bits allow. */
const EARLIEST_MONTH = -3507

/** Reads `start` and `stop`. Unlike elsewhere, months in a relative bound are of average length. */
export function rangeArgument(args: Arguments, defaultStart = 0n): TimeRange {
  const { now } = args.context
  const bound = (name: string, fallback: bigint): bigint => {
    const value = args.find(name)
    if (value === undefined) return fallback
    if (typeof value === 'bigint') return value * NANOSECONDS.s
    if (!(value instanceof Duration)) return timeArgument(args, name)

    return now + (value.months < EARLIEST_MONTH ? -(2n ** 63n) : value.approximateNanoseconds)
  }
  const [start, stop] = [bound('start', defaultStart), bound('stop', now)]
  if (start >= stop) throw new FluxError('cannot query an empty range')
  return { start: BigInt.asIntN(64, start), stop: BigInt.asIntN(64, stop) }
}

function hourSelection(args: Arguments): Step {
  const [start, stop] = ['start', 'stop'].map((name) => {
    const hour = Number(args.get(name, 'int'))
    if (hour < 0 || hour > 23) throw new FluxError(`${name} must be between 0 and 23`)
    return hour
  })
  const location = locationArgument(args)
  const label = columnArgument(args, 'timeColumn', '_time')
  return perTable((table) => {
    const time = table.get(label, 'time')
    return table.where((row) => {
      if (time.isNull(row)) return false
      const { hour } = civilOf(location.clockAt(time.at(row) as bigint))
      return start <= stop ? hour >= start && hour <= stop : hour >= start || hour <= stop
    })
  })
}

function timeShift(args: Arguments): Step {
  const duration = args.get('duration', 'duration')
  const labels = args.optionalList('columns', 'string') ?? ['_time', '_start', '_stop']
  const shift = (time: bigint): bigint => BigInt.asIntN(64, addDuration(time, duration))
  const shifted = (column: Column, length: number): Column => {
    if (!labels.includes(column.label)) return column
    if (column.type !== 'time') throw new FluxError(`column "${column.label}" is not of type time`)
    const cells = column.cells(column.values === undefined ? 1 : length)
    return Column.ofCells(
      column.label,
      'time',
      cells.map((cell) => (cell === null ? null : shift(cell as bigint))),
    )
  }
  return {
    bounds: (ofInput) => ofInput && { start: shift(ofInput.start), stop: shift(ofInput.stop) },
    run(run: StepContext, input: Flow): Flow {
      const keyOf = perKey(({ columns }) => new GroupKey(columns.map((column) => shifted(column, 1))))
      const output = eachPiece(input, run, (piece) => {
        const columns = piece.columns.map((column) => shifted(column, piece.length))
        return piece.reshaped(columns, keyOf(piece.key))
      })
      // InfluxDB signals the end of a table under its old key, so the next step never learns of it.
      const changesKeys = !duration.isZero && (labels.includes('_start') || labels.includes('_stop'))
      return changesKeys ? scattered(output) : output
    },
  }
}

export const RANGES: Packages = {
  universe: {
    range: typedTransformation(
      `(<-tables: stream[{A with _time: time}], start: B, ?stop: C)
        => stream[{A with _time: time, _start: time, _stop: time}]`,
      (args) => new Range(args),
    ),
    hourSelection: selection(
      `start: int, stop: int, ?location: ${LOCATION_TYPE}, ?timeColumn: string`,
      hourSelection,
    ),
    timeShift: selection('duration: duration, ?columns: [string]', timeShift),
  },
}
