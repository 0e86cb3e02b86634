import { quantileOfSorted, sortedFloats, standardDeviation } from '../../../compute/statistics/statistics.js'
import type { FieldValue } from '../../../model/columns.js'
import type { Statistic } from '../../../model/scan.js'
import { quote } from '../../common/errors.js'
import { badQuery, numberOf } from './timeline.js'

export interface Aggregator {
  /** What a series contributes between two of its points. */
  readonly gaps: 'interpolate' | 'previous' | 'skip'
  /** Of at least one value. */
  readonly reduce: (values: FieldValue[]) => FieldValue
  /** The database's name for it, where the database can downsample with it. */
  readonly statistic?: Statistic
}

/** Leaves each series by itself. */
export const NONE = 'none'

type Reduce = Aggregator['reduce']

const numeric =
  (reduce: (numbers: number[]) => number): Reduce =>
  (values) =>
    reduce(values.map(numberOf))
const ranked = (pick: (sorted: Float64Array) => number): Reduce =>
  numeric((numbers) => pick(sortedFloats(numbers)))
const total = (numbers: number[]): number => numbers.reduce((sum, value) => sum + value)

const sum = numeric(total)
const min = numeric((numbers) => numbers.reduce((a, b) => Math.min(a, b)))
const max = numeric((numbers) => numbers.reduce((a, b) => Math.max(a, b)))

const PERCENTILES = { 50: 0.5, 75: 0.75, 90: 0.9, 95: 0.95, 99: 0.99, 999: 0.999 }

const AGGREGATORS: ReadonlyMap<string, Aggregator> = new Map(
  Object.entries<Aggregator>({
    sum: { gaps: 'interpolate', reduce: sum, statistic: 'sum' },
    min: { gaps: 'interpolate', reduce: min, statistic: 'min' },
    max: { gaps: 'interpolate', reduce: max, statistic: 'max' },
    avg: { gaps: 'interpolate', reduce: numeric((all) => total(all) / all.length), statistic: 'mean' },
    dev: { gaps: 'interpolate', reduce: numeric((all) => standardDeviation(all, 'population')) },
    median: { gaps: 'interpolate', reduce: ranked((sorted) => sorted[sorted.length >> 1]) },
    mult: { gaps: 'interpolate', reduce: numeric((all) => all.reduce((product, value) => product * value)) },
    diff: { gaps: 'interpolate', reduce: numeric((all) => all[all.length - 1] - all[0]) },
    zimsum: { gaps: 'skip', reduce: sum, statistic: 'sum' },
    mimmin: { gaps: 'skip', reduce: min, statistic: 'min' },
    mimmax: { gaps: 'skip', reduce: max, statistic: 'max' },
    count: { gaps: 'skip', reduce: (values) => values.length, statistic: 'count' },
    first: { gaps: 'skip', reduce: (values) => values[0], statistic: 'first' },
    last: { gaps: 'skip', reduce: (values) => values[values.length - 1], statistic: 'last' },
    squareSum: { gaps: 'skip', reduce: numeric((all) => total(all.map((value) => value * value))) },
    pfsum: { gaps: 'previous', reduce: sum, statistic: 'sum' },
  }).concat(
    Object.entries(PERCENTILES).flatMap(([name, quantile]): [string, Aggregator][] => [
      [`p${name}`, { gaps: 'interpolate', reduce: ranked((sorted) => weibullQuantile(sorted, quantile)) }],
      [`ep${name}r3`, { gaps: 'interpolate', reduce: ranked((sorted) => nearestQuantile(sorted, quantile)) }],
      [
        `ep${name}r7`,
        { gaps: 'interpolate', reduce: ranked((sorted) => quantileOfSorted(sorted, quantile)) },
      ],
    ]),
  ),
)

export const AGGREGATOR_NAMES: readonly string[] = [NONE, ...AGGREGATORS.keys()]

export function aggregatorNamed(name: string): Aggregator {
  const aggregator = AGGREGATORS.get(name)
  if (aggregator === undefined) throw badQuery(`No such aggregation function: ${quote(name)}`)
  return aggregator
}

/** R's type 6, the default of the library that OpenTSDB uses: the rank is `quantile * (n + 1)`. */
function weibullQuantile(sorted: Float64Array, quantile: number): number {
  const rank = Math.min(Math.max(quantile * (sorted.length + 1), 1), sorted.length)
  const below = sorted[Math.floor(rank) - 1]
  return below + (rank % 1) * (sorted[Math.ceil(rank) - 1] - below)
}

/** R's type 3: the nearest rank, and the even one on a tie. */
function nearestQuantile(sorted: Float64Array, quantile: number): number {
  const position = quantile * sorted.length
  const rank = position % 1 === 0.5 ? 2 * Math.round(position / 2) : Math.round(position)
  return sorted[Math.max(rank, 1) - 1]
}
