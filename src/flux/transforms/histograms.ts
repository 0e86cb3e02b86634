import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import { columnArgument, perTable, type Step, transformation, typedTransformation } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { Table } from '../tables/table.js'

const VALUES = 'stream[{T with _value: float}]'
const BINS = 'stream[{T with _value: float, le: float}]'

export const HISTOGRAMS: Packages = {
  universe: {
    histogram: transformation(
      'bins: [float], ?column: string, ?upperBoundColumn: string, ?countColumn: string, ?normalize: bool',
      histogram,
    ),
    histogramQuantile: transformation(
      '?quantile: float, ?countColumn: string, ?upperBoundColumn: string, ?valueColumn: string, ?minValue: float, ?onNonmonotonic: string',
      histogramQuantile,
    ),
  },
  experimental: {
    histogram: typedTransformation(
      `(<-tables: ${VALUES}, bins: [float], ?normalize: bool) => ${BINS}`,
      histogram,
    ),
    histogramQuantile: typedTransformation(
      `(<-tables: ${BINS}, ?quantile: float, ?minValue: float) => ${VALUES}`,
      histogramQuantile,
    ),
  },
}

function histogram(args: Arguments): Step {
  const bounds = Float64Array.from(args.list('bins', 'float')).sort()
  const [label, countLabel] = [columnArgument(args), columnArgument(args, 'countColumn')]
  const boundLabel = columnArgument(args, 'upperBoundColumn', 'le')
  const isNormalized = args.optional('normalize', 'bool') ?? false
  return perTable((table, { memory }) => {
    memory.expect(bounds.length)
    const column = table.get(label, 'float')
    const counts = new Float64Array(bounds.length)
    for (let row = 0; row < table.length; row++) {
      const value = column.at(row) as number | null
      if (value !== null) counts[binOf(value, bounds)]++
    }
    for (let bin = 1; bin < counts.length; bin++) counts[bin] += counts[bin - 1]
    const scale = isNormalized ? counts[counts.length - 1] : 1
    const shares = counts.map((count) => count / scale)
    return Table.keyed(
      table.key,
      [Column.of(boundLabel, bounds), Column.of(countLabel, shares)],
      bounds.length,
    )
  })
}

function binOf(value: number, bounds: Float64Array): number {
  let [low, high] = [0, bounds.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (value <= bounds[middle]) high = middle
    else low = middle + 1
  }
  if (low === bounds.length) throw new FluxError(`found value greater than any bin: ${value}`)
  return low
}

interface Bin {
  readonly bound: number
  /** Of all values up to the bound. */
  count: number
}

function histogramQuantile(args: Arguments): Step {
  const [quantile, minValue] = [args.get('quantile', 'float'), args.optional('minValue', 'float') ?? 0]
  const [countLabel, label] = [columnArgument(args, 'countColumn'), columnArgument(args, 'valueColumn')]
  const boundLabel = columnArgument(args, 'upperBoundColumn', 'le')
  const onDecrease = args.optional('onNonmonotonic', 'string') ?? 'error'
  if (!['error', 'force', 'drop'].includes(onDecrease)) {
    throw new FluxError('onNonmonotonic must be one of "error", "force" or "drop"')
  }
  return perTable((table) => {
    const bins = binsOf(table, boundLabel, countLabel)
    const hadDecrease = liftDecreases(bins)
    if (hadDecrease && onDecrease === 'error')
      throw new FluxError('histogram records counts are not monotonic')
    const column = Column.constant(label, 'float', quantileOf(bins, quantile, minValue))
    return Table.keyed(table.key, [column], hadDecrease && onDecrease === 'drop' ? 0 : 1)
  })
}

function binsOf(table: Table, ...labels: [bound: string, count: string]): Bin[] {
  const [bounds, counts] = labels.map((label) => {
    const cells = table.get(label, 'float').cells(table.length)
    if (cells.includes(null)) throw new FluxError(`unexpected null in column "${label}"`)
    return cells as number[]
  })
  if (table.length === 0) throw new FluxError('histogram is empty')
  return bounds.map((bound, row) => ({ bound, count: counts[row] })).sort((a, b) => a.bound - b.bound)
}

/** Raises each count to the one before it, and tells whether any needed that. */
function liftDecreases(bins: readonly Bin[]): boolean {
  let [highest, lifted] = [0, false]
  for (const bin of bins) {
    if (bin.count < highest) [bin.count, lifted] = [highest, true]
    highest = bin.count
  }
  return lifted
}

/** Interpolates within the bin that holds the rank, unless that bin is endless. */
function quantileOf(bins: readonly Bin[], quantile: number, minValue: number): number | null {
  const total = bins[bins.length - 1].count
  if (total === 0) return null
  const rank = quantile * total
  const below = bins.findLastIndex(({ count }) => count <= rank)
  const lower = bins[below] ?? { bound: minValue, count: 0 }
  const upper: Bin | undefined = bins[below + 1]
  if (upper === undefined || rank === lower.count) return lower.bound
  if (lower.bound === Number.NEGATIVE_INFINITY) return upper.bound
  if (upper.bound === Number.POSITIVE_INFINITY) return lower.bound
  return lower.bound + (upper.bound - lower.bound) * ((rank - lower.count) / (upper.count - lower.count))
}
