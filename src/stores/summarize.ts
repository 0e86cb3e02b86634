import {
  type FieldType,
  type FieldValue,
  typeOfValues,
  type Values,
  valueAt,
  valuesFrom,
} from '../model/columns.js'
import { floorDivide } from '../model/time.js'
import { firstAtOrAfter } from './search.js'
import type { Aggregation, Path, SeriesPath, StoredPoints, StoredSummary } from './store.js'

interface Window {
  readonly start: bigint
  readonly stop: bigint
  count: number
  sum: number
  min: FieldValue
  max: FieldValue
  readonly first: FieldValue
  last: FieldValue
  minTime: bigint
  maxTime: bigint
  readonly firstTime: bigint
  lastTime: bigint
}

/** Answers an aggregation from ascending points, in which the parts of a series share one `device` array. */
export async function* summarizePoints(
  points: AsyncIterable<StoredPoints[]>,
  aggregation: Aggregation,
): AsyncGenerator<StoredSummary[]> {
  const devices = new Map<Path, Map<string, SeriesSummarizer>>()
  for await (const parts of points) {
    const summaries = parts.flatMap((part) => {
      const fields = devices.get(part.device) ?? new Map<string, SeriesSummarizer>()
      const summarizer = fields.get(part.field) ?? new SeriesSummarizer(part, aggregation)
      devices.set(part.device, fields.set(part.field, summarizer))
      return summarizer.add(part)
    })
    if (summaries.length > 0) yield summaries
  }
  const rest = [...devices.values()].flatMap((fields) => [...fields.values()].flatMap((one) => one.finish()))
  if (rest.length > 0) yield rest
}

class SeriesSummarizer {
  readonly #series: SeriesPath
  readonly #type: FieldType
  readonly #aggregation: Aggregation
  #open: Window | undefined

  constructor({ device, field, values }: StoredPoints, aggregation: Aggregation) {
    this.#series = { device, field }
    this.#type = typeOfValues(values)
    this.#aggregation = aggregation
  }

  /** Returns the windows that these points have closed. */
  add({ times, values }: StoredPoints): StoredSummary[] {
    const closed: Window[] = []
    for (let row = 0; row < times.length; ) {
      if (this.#open === undefined || times[row] >= this.#open.stop) {
        if (this.#open !== undefined) closed.push(this.#open)
        this.#open = this.#openWindow(times[row], valueAt(values, row))
      }
      const end = firstAtOrAfter(times, this.#open.stop, row)
      extend(this.#open, times, values, row, end)
      row = end
    }
    return this.#summarize(closed)
  }

  finish(): StoredSummary[] {
    return this.#summarize(this.#open === undefined ? [] : [this.#open])
  }

  #openWindow(time: bigint, value: FieldValue): Window {
    const { windows, range } = this.#aggregation
    const start = windows
      ? windows.origin + floorDivide(time - windows.origin, windows.every) * windows.every
      : range.start
    return {
      start,
      stop: windows ? start + windows.every : range.stop,
      count: 0,
      sum: 0,
      min: value,
      max: value,
      first: value,
      last: value,
      minTime: time,
      maxTime: time,
      firstTime: time,
      lastTime: time,
    }
  }

  #summarize(windows: readonly Window[]): StoredSummary[] {
    if (windows.length === 0) return []
    const columns = this.#aggregation.statistics.map((statistic) => {
      const type = statistic === 'count' ? 'float' : statistic.endsWith('Time') ? 'integer' : this.#type
      const list = windows.map((window) => window[statistic])
      return [statistic, valuesFrom(type, list)] as const
    })
    const starts = BigInt64Array.from(windows, (window) => window.start)
    return [{ ...this.#series, starts, columns: Object.fromEntries(columns) }]
  }
}

function extend(window: Window, times: BigInt64Array, values: Values, start: number, end: number): void {
  window.count += end - start
  window.last = valueAt(values, end - 1)
  window.lastTime = times[end - 1]
  if (values instanceof Float64Array) for (let row = start; row < end; row++) window.sum += values[row]
  else if (!(values instanceof BigInt64Array)) return

  let lowest = start
  let highest = start
  for (let row = start + 1; row < end; row++) {
    if (values[row] < values[lowest]) lowest = row
    else if (values[row] > values[highest]) highest = row
  }
  if (values[lowest] < (window.min as number | bigint)) {
    window.min = values[lowest]
    window.minTime = times[lowest]
  }
  if (values[highest] > (window.max as number | bigint)) {
    window.max = values[highest]
    window.maxTime = times[highest]
  }
}
