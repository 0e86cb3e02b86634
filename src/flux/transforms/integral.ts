import { interpolate } from '../../compute/statistics/statistics.js'
import type { TimeRange } from '../../model/time.js'
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { inFlux, type Packages } from '../library/define.js'
import { columnArgument, type Step, transformation, unitArgument } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { eachTableInPieces } from '../tables/flow.js'
import { sortedByKey } from '../tables/key-order.js'
import { runsOf } from '../tables/ordering.js'
import { Table } from '../tables/table.js'
import { checkOutsideKey } from './aggregates.js'
import { atDistinctTimes } from './changes.js'

type Point = readonly [time: bigint, value: number]

/** The points, and two more at the bounds on the lines through the outermost ones. */
function extendedTo({ start, stop }: TimeRange, points: readonly Point[]): readonly Point[] {
  if (points.length < 2)
    return points.flatMap(([, value]) => [start, stop].map((time): Point => [time, value]))
  const [first, second] = points
  const [nextToLast, last] = points.slice(-2)
  const head: Point[] = start < first[0] ? [[start, interpolate(start, ...first, ...second)]] : []
  return [...head, ...points, [stop, interpolate(stop, ...last, ...nextToLast)]]
}

function integral(args: Arguments): Step {
  const label = columnArgument(args)
  const timeLabel = columnArgument(args, 'timeColumn', '_time')
  const unit = Number(unitArgument(args))
  const reachesBounds = args.optional('interpolate', 'string') === 'linear'
  const integrate = (pieces: readonly Table[]): Table => {
    const [input] = pieces
    const [start, stop] = ['_start', '_stop'].map((bound) => {
      const time = input.key.find(bound)?.constant
      if (typeof time === 'bigint') return time
      throw new FluxError(`integral function needs ${bound} column to be part of group key`)
    })
    checkOutsideKey(input.key, label)
    // Times need to ascend only within each series of a group.
    const table = Table.concat([
      input.take([]),
      ...runsOf(pieces).map((run) => atDistinctTimes(run, timeLabel)),
    ])
    const times = table.times(timeLabel)
    const cells = table.numeric(label).cells(table.length)
    const given = cells.flatMap((cell, row): Point[] => (cell === null ? [] : [[times[row], Number(cell)]]))
    const points = reachesBounds ? extendedTo({ start, stop }, given) : given
    let area = 0
    for (let at = 1; at < points.length; at++) {
      area += (0.5 * (points[at][1] + points[at - 1][1]) * Number(points[at][0] - points[at - 1][0])) / unit
    }
    return Table.keyed(table.key, [Column.constant(label, 'float', area)], 1)
  }
  return { run: (run, input) => sortedByKey(eachTableInPieces(input, run, integrate), run) }
}

const INTEGRAL = '?unit: duration, ?interpolate: string'

export const INTEGRALS: Packages = {
  universe: {
    integral: transformation(`${INTEGRAL}, ?column: string, ?timeColumn: string`, integral),
    timeWeightedAvg: inFlux(`(unit, tables=<-) => tables
      |> integral(unit: unit, interpolate: "linear")
      |> map(fn: (r) => {
        span = int(v: r._stop) - int(v: r._start)
        return {r with _value: r._value * float(v: int(v: unit)) / float(v: span)}
      })`),
  },
  experimental: { integral: transformation(INTEGRAL, integral) },
}
