import { type FieldType, firstAtOrAfter, type Points, type Values, valuesFrom } from '../../model/columns.js'
import type { Chunk, Statistic, StatisticColumns, Summary, SummaryRequest } from '../../model/scan.js'
import { notBeforeMinTime, type TimeRange, type Windowing } from '../../model/time.js'
import { extremeRows } from './statistics.js'

const NUMERIC_ONLY: ReadonlySet<Statistic> = new Set(['sum', 'mean', 'min', 'max', 'minTime', 'maxTime'])

/** Those of the statistics that values of this type have. */
export function statisticsFor(type: FieldType, statistics: readonly Statistic[]): Statistic[] {
  const isNumeric = type !== 'string' && type !== 'boolean'
  return [...new Set(statistics)].filter((statistic) => isNumeric || !NUMERIC_ONLY.has(statistic))
}

/** The whole range as one window. */
export function singleWindow(range: TimeRange): Windowing {
  return { windowOf: () => range }
}

export interface WindowSummaries {
  readonly starts: BigInt64Array
  readonly columns: StatisticColumns
}

type Selector = 'first' | 'last' | 'min' | 'max'

interface Sample {
  readonly time: bigint
  readonly value: Values[number]
}

interface OpenWindow extends Record<Selector, Sample> {
  readonly range: TimeRange
  count: number
  sum: number | bigint
}

/** Reduces one series' points, given oldest first and in any number of parts, to statistics per window. */
export class Summarizer {
  readonly #statistics: readonly Statistic[]
  readonly #needsSum: boolean
  readonly #needsExtremes: boolean
  readonly #starts: bigint[] = []
  readonly #cells: Values[number][][]
  #open?: OpenWindow

  constructor(
    private readonly type: FieldType,
    private readonly windowing: Windowing,
    statistics: readonly Statistic[],
  ) {
    this.#statistics = statisticsFor(type, statistics)
    this.#needsSum = this.#statistics.some((name) => name === 'sum' || name === 'mean')
    this.#needsExtremes = this.#statistics.some((name) => name.startsWith('min') || name.startsWith('max'))
    this.#cells = this.#statistics.map(() => [])
  }

  add(points: Points): void {
    const { times } = points
    for (let start = 0; start < times.length; ) {
      if (this.#open && times[start] >= this.#open.range.stop) this.#close(this.#open)
      const first = sampleAt(points, start)
      const window = this.#open ?? this.#openWindow(first)
      const end = firstAtOrAfter(times, window.range.stop, start + 1)
      window.count += end - start
      window.last = sampleAt(points, end - 1)
      if (this.#needsSum) window.sum = addUp(window.sum, points.values, start, end)
      if (this.#needsExtremes) widenExtremes(window, points, start, end)
      start = end
    }
  }

  finish(): WindowSummaries {
    if (this.#open) this.#close(this.#open)
    const columns = this.#statistics.map((name, at) => [
      name,
      valuesFrom(this.#typeOf(name), this.#cells[at]),
    ])
    return { starts: new BigInt64Array(this.#starts), columns: Object.fromEntries(columns) }
  }

  #openWindow(first: Sample): OpenWindow {
    const range = this.windowing.windowOf(first.time)
    this.#open = {
      range,
      count: 0,
      sum: this.type === 'float' ? 0 : 0n,
      first,
      last: first,
      min: first,
      max: first,
    }
    return this.#open
  }

  #close(window: OpenWindow): void {
    this.#starts.push(notBeforeMinTime(window.range.start))
    for (let at = 0; at < this.#statistics.length; at++)
      this.#cells[at].push(READERS[this.#statistics[at]](window))
    this.#open = undefined
  }

  #typeOf(statistic: Statistic): FieldType {
    if (statistic === 'count' || statistic === 'mean') return 'float'
    return statistic.endsWith('Time') ? 'integer' : this.type
  }
}

const READERS: Record<Statistic, (window: OpenWindow) => Values[number]> = {
  count: (window) => window.count,
  sum: (window) => window.sum,
  mean: (window) => Number(window.sum) / window.count,
  min: (window) => window.min.value,
  max: (window) => window.max.value,
  first: (window) => window.first.value,
  last: (window) => window.last.value,
  minTime: (window) => window.min.time,
  maxTime: (window) => window.max.time,
  firstTime: (window) => window.first.time,
  lastTime: (window) => window.last.time,
}

function sampleAt({ times, values }: Points, row: number): Sample {
  return { time: times[row], value: values[row] }
}

/** Integers add up exactly; the column that takes the sum wraps it. */
function addUp(sum: number | bigint, values: Values, start: number, end: number): number | bigint {
  if (typeof sum === 'number') {
    let total = sum
    for (let row = start; row < end; row++) total += values[row] as number
    return total
  }
  let total = sum
  for (let row = start; row < end; row++) total += values[row] as bigint
  return total
}

function widenExtremes(window: OpenWindow, points: Points, start: number, end: number): void {
  const values = points.values as ArrayLike<number | bigint>
  const { min, max } = extremeRows(values, start, end)
  if (values[min] < (window.min.value as number)) window.min = sampleAt(points, min)
  if (values[max] > (window.max.value as number)) window.max = sampleAt(points, max)
}

/** Answers a request from the chunks of its scan. */
export async function* summarizeChunks(
  chunks: AsyncIterable<Chunk>,
  { range, statistics, windowing = singleWindow(range) }: SummaryRequest,
): AsyncGenerator<Summary, void> {
  let open: { series: Chunk['series']; summarizer: Summarizer } | undefined
  for await (const chunk of chunks) {
    if (chunk.series !== open?.series) {
      if (open) yield { series: open.series, ...open.summarizer.finish() }
      open = { series: chunk.series, summarizer: new Summarizer(chunk.series.type, windowing, statistics) }
    }
    open.summarizer.add(chunk)
  }
  if (open) yield { series: open.series, ...open.summarizer.finish() }
}
