import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { inFlux, type Packages } from '../library/define.js'
import {
  columnArgument,
  perTable,
  perTableInOrder,
  type Step,
  transformation,
  unitArgument,
} from '../plan/node.js'
import { Column } from '../tables/column.js'
import type { Table } from '../tables/table.js'
import { rowMatcher } from './filter.js'

/** InfluxDB subtracts these times as floats, which are a few hundred nanoseconds apart. */
function wholeUnitsBetween(earlier: bigint, later: bigint, unit: bigint): bigint {
  const units = Math.trunc((Number(later) - Number(earlier)) / Number(unit))
  return Number.isFinite(units) ? BigInt(units) : -(2n ** 63n)
}

function elapsed(args: Arguments): Step {
  const unit = unitArgument(args)
  const timeLabel = columnArgument(args, 'timeColumn', '_time')
  const label = columnArgument(args, 'columnName', 'elapsed')
  return perTable((table) => {
    const times = table.times(timeLabel)
    const gaps = times.subarray(1).map((time, row) => wholeUnitsBetween(times[row], time, unit))
    return table.slice(1).plus(Column.of(label, gaps))
  })
}

/** The time until the next row, or until the stop for the last one. */
function eventDuration(args: Arguments): Step {
  const unit = unitArgument(args)
  const timeLabel = columnArgument(args, 'timeColumn', '_time')
  const stopLabel = columnArgument(args, 'stopColumn', '_stop')
  const label = columnArgument(args, 'columnName', 'duration')
  const givenStop = args.optional('stop', 'time')?.nanoseconds
  return perTable((table) => {
    const times = table.times(timeLabel)
    const stop = givenStop ?? table.times(stopLabel)[table.length - 1]
    const durations = times.map((time, row) => wholeUnitsBetween(time, times[row + 1] ?? stop, unit))
    return table.plus(Column.of(label, durations))
  })
}

interface StateColumns {
  readonly count?: string
  readonly duration?: string
  readonly unit?: bigint
}

/** How many rows, and how long, the function has held for; -1 where it does not hold. */
function stateTracking(args: Arguments, { count, duration, unit = 1n }: StateColumns): Step {
  const fn = args.get('fn', 'function')
  const timeLabel = columnArgument(args, 'timeColumn', '_time')
  if (duration && unit <= 0n) throw new FluxError('state tracking duration unit must be greater than zero')
  return perTableInOrder(async (table, { context }) => {
    const times = checkedTimes(table, timeLabel, Boolean(duration))
    const matching = await rowMatcher(fn, context)(table)
    const [counts, durations] = [0, 1].map(() => new BigInt64Array(table.length).fill(-1n))
    let since = 0
    for (const row of matching === 'all' ? times.keys() : matching) {
      if (row === 0 || counts[row - 1] < 0n) since = row
      counts[row] = BigInt(row - since + 1)
      if (duration) durations[row] = (times[row] - times[since]) / unit
    }
    return table.plus(
      ...(count ? [Column.of(count, counts)] : []),
      ...(duration ? [Column.of(duration, durations)] : []),
    )
  })
}

function checkedTimes(table: Table, label: string, mustAscend: boolean): BigInt64Array {
  const time = table.get(label, 'time')
  const times = table.times(label)
  for (let row = 0; row < table.length; row++) {
    if (time.isNull(row)) throw new FluxError('got a null timestamp')
    if (mustAscend && row > 0 && times[row] < times[row - 1])
      throw new FluxError('got an out-of-order timestamp')
  }
  return times
}

const STATE = 'fn: (r: A) => bool'

export const DURATIONS: Packages = {
  universe: {
    elapsed: transformation('?unit: duration, ?timeColumn: string, ?columnName: string', elapsed),
    stateCount: transformation(`${STATE}, ?column: string`, (args) =>
      stateTracking(args, { count: columnArgument(args, 'column', 'stateCount') }),
    ),
    stateDuration: transformation(`${STATE}, ?column: string, ?timeColumn: string, ?unit: duration`, (args) =>
      stateTracking(args, {
        duration: columnArgument(args, 'column', 'stateDuration'),
        unit: unitArgument(args),
      }),
    ),
    stateTracking: transformation(
      `${STATE}, ?countColumn: string, ?durationColumn: string, ?durationUnit: duration, ?timeColumn: string`,
      (args) =>
        stateTracking(args, {
          count: args.optional('countColumn', 'string'),
          duration: args.optional('durationColumn', 'string'),
          unit: unitArgument(args, 'durationUnit'),
        }),
    ),
  },
  experimental: {
    alignTime: inFlux(`(alignTo=time(v: 0), tables=<-) => tables
      |> stateDuration(fn: (r) => true, column: "timeDiff", unit: 1ns)
      |> map(fn: (r) => ({r with _time: time(v: int(v: alignTo) + r.timeDiff)}))
      |> drop(columns: ["timeDiff"])`),
  },
  'contrib/tomhollingworth/events': {
    duration: transformation(
      '?unit: duration, ?timeColumn: string, ?columnName: string, ?stopColumn: string, ?stop: time',
      eventDuration,
    ),
  },
}
