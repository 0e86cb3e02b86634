// Thins a curve by the method of Ramer, Douglas and Peucker. Times count as floats of nanoseconds, as in InfluxDB,
// so their rounding decides between close points, and shows in the times that come out.
import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import type { Arguments } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import { columnArgument, perTable, type Step, transformation } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { Table } from '../tables/table.js'

interface Curve {
  readonly x: Float64Array
  readonly y: Float64Array
}

/** How far a point must lie from a chord of this width and height to be kept. */
type Tolerance = (width: number, height: number) => number

/** For each point that is kept, its distance from the chord that it split. The ends are infinitely far, others at 0. */
async function distancesOf({ x, y }: Curve, tolerance: Tolerance, context: Context): Promise<Float64Array> {
  const distances = new Float64Array(x.length)
  if (x.length === 0) return distances
  const chords = [[0, x.length - 1]]
  for (const end of chords[0]) distances[end] = Number.POSITIVE_INFINITY
  for (let chord = chords.pop(); chord !== undefined; chord = chords.pop()) {
    const [from, to] = chord
    const [width, height, moment] = [x[to] - x[from], y[to] - y[from], x[from] * y[to] - x[to] * y[from]]
    const length = Math.sqrt(height * height + width * width)
    let [farthest, most] = [from, 0]
    for (let at = from + 1; at < to; at++) {
      const distance = Math.abs(width * y[at] - height * x[at] + moment) / length
      if (distance > most) [farthest, most] = [at, distance]
    }
    if (most > 0 && most >= tolerance(width, height)) {
      distances[farthest] = most
      chords.push([from, farthest], [farthest, to])
    }
    await context.pause()
  }
  return distances
}

/** The most that digitizing can move a point off a line of this length and slope. */
function digitizingError(width: number, height: number): number {
  const length = Math.hypot(width, height)
  const angle = width === 0 ? 0 : Math.atan(height / width)
  const spread = (Math.abs(Math.sin(angle)) + Math.abs(Math.cos(angle))) / length
  return length * Math.atan(spread * (1 - spread + spread * spread))
}

/** The least distance among this share of the points, taking the farthest first. */
function thresholdOf(distances: Float64Array, percent: number): number {
  const count = Math.floor((percent / 100) * distances.length)
  if (count < 1) throw new FluxError('the retention leaves less than one point')
  return distances.toSorted()[distances.length - count]
}

function rdp(args: Arguments): Step {
  const [timeLabel, valueLabel] = [
    columnArgument(args, 'timeColumn', '_time'),
    columnArgument(args, 'valColumn'),
  ]
  const [epsilon, retention] = [args.optional('epsilon', 'float'), args.optional('retention', 'float')]
  if (epsilon !== undefined && epsilon <= 0) throw new FluxError('epsilon must be greater than 0')
  if (retention !== undefined && !(retention > 0 && retention < 100))
    throw new FluxError('retention must be between 0 and 100')
  if (epsilon !== undefined && retention !== undefined)
    throw new FluxError('only one of "epsilon" and "retention" may be given')
  const tolerance: Tolerance = (epsilon ?? retention) === undefined ? digitizingError : () => epsilon ?? 0
  return perTable(async (input, { context }) => {
    const time = input.get(timeLabel, 'time')
    const table = input.where((row) => !time.isNull(row))
    const x = Float64Array.from(table.times(timeLabel), Number)
    const y = Float64Array.from(table.numeric(valueLabel).cells(table.length), Number)
    const distances = await distancesOf({ x, y }, tolerance, context)
    const threshold = retention === undefined ? Number.MIN_VALUE : thresholdOf(distances, retention)
    const columns = [Column.ofTimes('_time', BigInt64Array.from(x, BigInt)), Column.of('_value', y)]
    return Table.keyed(table.key, columns, x.length).where((row) => distances[row] >= threshold)
  })
}

export const POLYLINE: Packages = {
  'experimental/polyline': {
    rdp: transformation('?valColumn: string, ?timeColumn: string, ?epsilon: float, ?retention: float', rdp),
  },
}
