// Reads statistics, such as the mean of each window, for one measurement. The store computes them wherever its answer
// is known to be exact. Otherwise the points are scanned and summarized here. That also happens from the first series
// on whose answer fails the proof in exactness.ts.

import { groupBy } from '../../compute/collections/collections.js'
import { statisticsFor, summarizeChunks } from '../../compute/statistics/summarize.js'
import { concatValues, type FieldType, type Values } from '../../model/columns.js'
import type { Statistic, Summary, SummaryRequest } from '../../model/scan.js'
import { compareSeries, type Series } from '../../model/series.js'
import { floorDivide, notBeforeMinTime } from '../../model/time.js'
import type { Aggregation, Pattern, StoredPoints, StoredSummary } from '../../stores/store.js'
import { isProven, proofFor } from './exactness.js'
import { type Fetcher, type Gathered, inSeriesOrder, type Source } from './gather.js'
import type { ListedKey, MeasurementRead } from './measurement-read.js'
import { Scanner } from './scanner.js'
import { asType } from './stored-points.js'

type StoreStatistic = Aggregation['statistics'][number]

/** Stands for a series whose summary the store may have got wrong. */
type Doubtful = Pick<Summary, 'series'>

/** Over a whole range, these come from the one file that begins or ends the series, so no delete can spoil them. */
const ENDS: readonly Statistic[] = ['first', 'last', 'firstTime', 'lastTime']

/** The store keeps each series' newest point at hand, and needs no field names to give it. */
export function wantsOnlyLast({ windowing, statistics }: SummaryRequest): boolean {
  return !windowing && statistics.every((statistic) => statistic === 'last' || statistic === 'lastTime')
}

export class SummaryReader implements Fetcher<StoredSummary, Summary | Doubtful> {
  readonly #isPushed: boolean

  constructor(
    private readonly read: MeasurementRead,
    private readonly request: SummaryRequest,
  ) {
    const wantsOnlyEnds = !request.windowing && request.statistics.every((name) => ENDS.includes(name))
    const mayBeWrong = (read.mayMeetDeletes && !wantsOnlyEnds) || read.context.sift !== undefined
    this.#isPushed =
      read.isRegular && !mayBeWrong && !read.testsValues && (!request.windowing || !!this.#windows())
  }

  async *summaries(): AsyncGenerator<Summary, void> {
    if (this.read.queries.length === 0) return
    let firstToCompute: Series | undefined
    if (this.#isPushed) {
      for await (const result of inSeriesOrder(this.read, this)) {
        if (!('columns' in result)) {
          firstToCompute = result.series
          break
        }
        yield result
      }
      if (!firstToCompute) return
    }
    for await (const summary of summarizeChunks(new Scanner(this.read, {}).chunks(), this.request))
      if (!firstToCompute || compareSeries(summary.series, firstToCompute) >= 0) yield summary
    this.read.context.noteStep?.(`compute ${this.request.statistics.join(', ')} from the points`)
  }

  async sources(keys?: readonly ListedKey[]): Promise<Source<StoredSummary>[]> {
    const { read } = this
    const { store, signal } = read.context
    // Without tests of values, the plan is one query.
    const [query] = read.queries
    const devices = keys?.flatMap((key) => key.paths) ?? (await read.devicesOf(query))
    if (devices.length === 0) return []
    if (!wantsOnlyLast(this.request)) {
      return this.#aggregations(devices).map((each) => ({
        owns: 'both',
        parts: store.aggregate(each, signal),
      }))
    }
    const points = await read.lastPoints(devices, query.fields)
    return [{ owns: 'both', parts: [points.map(summaryOfLast)] }]
  }

  sizeOf({ starts }: StoredSummary): number {
    return wantsOnlyLast(this.request) ? 0 : starts.length * this.request.statistics.length
  }

  *resultsOf({ series, parts }: Gathered<StoredSummary>): Generator<Summary | Doubtful> {
    const proof = proofFor(series.type, this.request.statistics)
    if (!parts.every((part) => isProven(part, series.type, proof))) return yield { series }
    const { scale } = this.read.context
    const stored = (name: StoreStatistic): Values =>
      concatValues(parts.map(({ columns }) => columns[name] as Values))
    const columns: { [Name in Statistic]?: Values } = {}
    for (const name of statisticsFor(series.type, this.request.statistics)) {
      if (name === 'mean') columns.mean = divide(stored('sum'), stored('count') as Float64Array)
      else if (name === 'sum') columns.sum = sumsAs(series.type, stored('sum'))
      else if (name.endsWith('Time')) columns[name] = scale.fromStore(stored(name) as BigInt64Array)
      else columns[name] = asType(stored(name), series.type)
    }
    yield { series, starts: this.#startsOf(parts), columns }
  }

  stream(key: ListedKey): AsyncIterable<Summary> {
    return summarizeChunks(new Scanner(this.read, {}).stream(key), this.request)
  }

  /** Fields of different types allow different statistics, so each set of statistics takes a statement. */
  #aggregations(devices: readonly Pattern[]): Aggregation[] {
    const byStatistics = groupBy(this.read.fieldsOf(), ({ type }) => this.#storeStatistics(type).join())
    return Array.from(byStatistics.values(), (fields) => ({
      devices,
      fields: fields.map((field) => field.node),
      range: this.read.context.range,
      windows: this.#windows(),
      statistics: this.#storeStatistics(fields[0].type),
    }))
  }

  #startsOf(parts: readonly StoredSummary[]): BigInt64Array {
    const { windowing, range } = this.request
    if (!windowing) return BigInt64Array.of(notBeforeMinTime(range.start))
    return this.read.context.scale.fromStore(concatValues(parts.map((part) => part.starts)))
  }

  /** Undefined unless the windows are regular, whole in the store's unit, and all within its times. */
  #windows(): Aggregation['windows'] {
    const { scale, range } = this.read.context
    const regular = this.request.windowing?.regular
    if (!regular || regular.every % scale.unit !== 0n || regular.offset % scale.unit !== 0n) return undefined
    const every = regular.every / scale.unit
    const offset = regular.offset / scale.unit
    const origin = offset + floorDivide(range.start - offset, every) * every
    const fits = origin >= scale.everything.start && range.stop + every <= scale.everything.stop
    return fits ? { origin, every } : undefined
  }

  #storeStatistics(type: FieldType): StoreStatistic[] {
    const names = statisticsFor(type, this.request.statistics).flatMap((name): StoreStatistic[] =>
      name === 'mean' ? ['sum', 'count'] : [name],
    )
    // A series shows up in the answer only through some statistic, so at least its count is asked for.
    return names.length > 0 ? [...new Set([...names, ...proofFor(type, this.request.statistics)])] : ['count']
  }
}

function summaryOfLast({ device, field, times, values }: StoredPoints): StoredSummary {
  return { device, field, starts: times, columns: { last: values, lastTime: times } }
}

function divide(sums: Values, counts: Float64Array): Float64Array {
  return counts.map((count, row) => Number(sums[row]) / count)
}

function sumsAs(type: FieldType, sums: Values): Values {
  const isAddedAsFloats = type !== 'float' && sums instanceof Float64Array
  return asType(isAddedAsFloats ? BigInt64Array.from(sums, BigInt) : sums, type)
}
