// A point replaces an earlier one of the same series and time. In a file that is rarely meant, so it is never silent
// where it can be seen in bounded memory.

import { entryOf } from '../../compute/collections/collections.js'
import { quoted } from '../../compute/text/wording.js'
import { FileError } from '../text.js'
import type { CsvOptions, Point } from './table.js'

/** The times at which one result of a query has points of one series. */
interface Span {
  readonly result: string
  first: bigint
  last: bigint
}

export class Overwrites {
  readonly #spansBySeries = new Map<string, Span[]>()
  readonly #results = new Set<string>()
  #hasWarned = false

  constructor(private readonly options: CsvOptions) {}

  /** The points to write: all, or those of the result in `--result`. */
  screen(all: readonly Point[]): readonly Point[] {
    const wanted = this.options.result
    for (const { result } of all) if (result !== undefined) this.#results.add(result)
    const points = wanted === undefined ? all : all.filter(({ result }) => result === wanted)
    const lines = new Map<string, number>()
    for (const point of points) {
      const key = JSON.stringify([point.key.measurement, point.key.tags])
      if (point.result !== undefined)
        for (const { name } of point.entries) this.#keepResultsApart(key + name, point.result, point)
      if (this.#hasWarned) continue
      const id = `${point.time}${key}${point.fieldName ?? ''}`
      const earlier = lines.get(id)
      lines.set(id, point.line)
      if (earlier)
        this.#warn(
          point,
          `the row has the time and tags of line ${earlier}, and replaces it; is a column missing from --tags?`,
        )
    }
    return points
  }

  finish(): void {
    const wanted = this.options.result
    if (wanted === undefined || this.#results.has(wanted)) return
    const others = this.#results.size > 0 ? `, only ${[...this.#results].map(quoted).join(', ')}` : ''
    throw new Error(`it has no result ${quoted(wanted)}${others}`)
  }

  #keepResultsApart(series: string, result: string, point: Point): void {
    const { time } = point
    const spans = entryOf(this.#spansBySeries, series, (): Span[] => [])
    let own: Span | undefined
    for (const span of spans) {
      if (span.result === result) own = span
      else {
        const both = `the query's results ${quoted(span.result)} and ${quoted(result)}`
        const advice = 'load one at a time with --result, each with its own --measurement'
        if (time >= span.first && time <= span.last)
          throw new FileError(point.line, `${both} would overwrite one another in one series: ${advice}`)
        this.#warn(point, `${both} go to one series; to keep them apart, ${advice}`)
      }
    }
    if (!own) spans.push({ result, first: time, last: time })
    else if (time < own.first) own.first = time
    else if (time > own.last) own.last = time
  }

  #warn({ line }: Point, message: string): void {
    if (!this.#hasWarned) this.options.warn(`line ${line}: ${message}`)
    this.#hasWarned = true
  }
}
