import type { RouteContext } from '../../../api/http.js'
import { Pacer } from '../../../compute/scheduling/pacer.js'
import { RowCounter } from '../../../compute/scheduling/row-budget.js'
import { regularWindows } from '../../../compute/time/windows.js'
import type { Bucket } from '../../../model/bucket.js'
import { type Values, valueAt } from '../../../model/columns.js'
import { overLimit } from '../../../model/limits.js'
import { allOf, equals, type Predicate } from '../../../model/predicate.js'
import { type Chunk, continues, type ScanRequest, type Scope, type Statistic } from '../../../model/scan.js'
import { floorDivide, NANOSECONDS } from '../../../model/time.js'
import { bucketCount, type Downsampling, filled } from './downsample.js'
import { badQuery, bucketed, floorTo, type Period, type Timeline } from './timeline.js'

/** One field of the series of a metric that pass the predicate. */
export interface Selection {
  readonly metric: string
  readonly field: string
  readonly predicate: Predicate
}

/** Reads the timelines of one request, within its limits. */
export class TimelineReader {
  readonly pacer: Pacer
  readonly rows: RowCounter

  constructor(
    readonly context: RouteContext,
    readonly bucket: Bucket,
    readonly period: Period,
  ) {
    const { limits, rowShare, signal } = context
    this.pacer = new Pacer(signal)
    this.rows = new RowCounter(limits, rowShare, () =>
      badQuery(overLimit('the number of points', limits, 'maxRowsInMemory')),
    )
  }

  async read(selection: Selection, downsampling?: Downsampling): Promise<Timeline[]> {
    if (downsampling === undefined)
      return this.map(await this.#scan(this.#scopeOf(selection)), lastOfEachTime)
    const timelines = await this.#downsample(selection, downsampling)
    const { interval, fill } = downsampling
    if (interval === undefined || fill === 'none') return timelines
    const { limits } = this.context
    const buckets = bucketCount(interval, this.period)
    if (buckets > limits.maxWindows) throw badQuery(overLimit('the number of buckets', limits, 'maxWindows'))
    this.rows.hold(buckets * timelines.length)
    return this.map(timelines, (each) =>
      filled(each, interval, this.period, fill === 'zero' ? 0 : Number.NaN),
    )
  }

  /** The last `limit` points of each series. */
  async newest(selection: Selection, limit: number): Promise<Timeline[]> {
    const timelines = await this.#scan({ ...this.#scopeOf(selection), descending: true, limit })
    return this.map(timelines, ({ tags, times, values }) =>
      lastOfEachTime({
        tags,
        times: times.slice(0, limit).reverse(),
        values: values.slice(0, limit).reverse(),
      }),
    )
  }

  /** Like an array's `map`, but it shares the event loop. */
  async map(timelines: readonly Timeline[], change: (timeline: Timeline) => Timeline): Promise<Timeline[]> {
    const changed: Timeline[] = []
    for (const timeline of timelines) {
      changed.push(change(timeline))
      if (this.pacer.due(timeline.times.length)) await this.pacer.pause()
    }
    return changed
  }

  async #downsample(selection: Selection, { interval, aggregator }: Downsampling): Promise<Timeline[]> {
    const scope = this.#scopeOf(selection)
    const { statistic, reduce } = aggregator
    if (statistic !== undefined && this.context.pushDown) {
      const { fields, periods } = await this.context.database.schema(this.bucket, selection.metric, [
        selection.field,
      ])
      // The database's sums of integers wrap, and it has none of text.
      if (fields.get(selection.field) === 'float' && !periods.has(selection.field))
        return this.#summarize(scope, statistic, interval)
    }
    const bucketOf = (time: number): number =>
      interval === undefined ? this.period.start : floorTo(time, interval)
    return this.map(await this.#scan(scope), (timeline) => bucketed(timeline, bucketOf, reduce))
  }

  async #summarize(scope: Scope, statistic: Statistic, interval: number | undefined): Promise<Timeline[]> {
    const windowing = interval === undefined ? undefined : regularWindows(BigInt(interval) * NANOSECONDS.ms)
    const timelines: Timeline[] = []
    const request = { ...scope, windowing, statistics: [statistic] }
    for await (const { series, starts, columns } of this.context.database.summarize(request)) {
      const timeline: Timeline = { tags: series.tags, times: [], values: [] }
      await this.#append(timeline, starts, columns[statistic] ?? [])
      timelines.push(timeline)
    }
    return timelines
  }

  async #scan(request: ScanRequest): Promise<Timeline[]> {
    const timelines: Timeline[] = []
    let before: Chunk | undefined
    for await (const chunk of this.context.database.scan(request)) {
      if (!before || !continues(before, chunk, request.descending))
        timelines.push({ tags: chunk.series.tags, times: [], values: [] })
      await this.#append(timelines[timelines.length - 1], chunk.times, chunk.values)
      before = chunk
    }
    return timelines
  }

  async #append(timeline: Timeline, times: BigInt64Array, values: Values): Promise<void> {
    this.rows.hold(times.length)
    for (let row = 0; row < times.length; row++) {
      timeline.times.push(Number(floorDivide(times[row], NANOSECONDS.ms)))
      timeline.values.push(valueAt(values, row))
      if (this.pacer.due()) await this.pacer.pause()
    }
  }

  #scopeOf({ metric, field, predicate }: Selection): Scope {
    const { start, end } = this.period
    return {
      bucket: this.bucket,
      range: { start: BigInt(start) * NANOSECONDS.ms, stop: BigInt(end + 1) * NANOSECONDS.ms },
      predicate: allOf([equals('measurement', metric), equals('field', field), predicate]),
      signal: this.context.signal,
    }
  }
}

/** Other dialects can write several points within one millisecond, which these routes cannot tell apart. */
function lastOfEachTime(timeline: Timeline): Timeline {
  const { times } = timeline
  if (times.every((time, at) => at === 0 || time !== times[at - 1])) return timeline
  return bucketed(
    timeline,
    (time) => time,
    (values) => values[values.length - 1],
  )
}
