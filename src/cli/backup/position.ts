// How far a backup has come, and what that leaves to read. Series are read in a fixed order, so the last one that was
// saved tells which others were.

import { type FieldType, firstAtOrAfter, slicePoints } from '../../model/columns.js'
import { ALWAYS, allOf, equals, matches, not, type Predicate } from '../../model/predicate.js'
import type { Chunk } from '../../model/scan.js'
import { compareSeries, compareText, type Series } from '../../model/series.js'
import type { Part } from './parts.js'

export class Position {
  readonly finishedBuckets = new Set<string>()
  values = 0
  /** Of the bucket that is not finished. */
  #series?: Series
  /** That series' last saved time, for each of its types. */
  #times = new Map<FieldType, bigint>()

  pass(part: Part): void {
    if (part.kind === 'bucket end') {
      this.finishedBuckets.add(part.bucketId)
      this.#series = undefined
    }
    for (const { series, times } of part.kind === 'points' ? part.runs : []) {
      if (!this.#series || compareSeries(series, this.#series) !== 0) this.#times = new Map()
      this.#series = series
      this.#times.set(series.type, times[times.length - 1])
      this.values += times.length
    }
  }

  /** What is left of the unfinished bucket, as it stands now. The predicate spares the store most of what `of` drops. */
  rest(): { readonly predicate: Predicate; of(chunk: Chunk): Chunk | undefined } {
    const last = this.#series
    if (!last) return { predicate: ALWAYS, of: (chunk) => chunk }
    const times = new Map(this.#times)
    const savedKeys = last.tags
      .slice(0, 1)
      .map(([tag, value]) =>
        allOf([
          equals('measurement', last.measurement),
          matches({ tag }, (text) => text !== '' && compareText(text, value) < 0),
        ]),
      )
    return {
      predicate: allOf([
        matches('measurement', (name) => compareText(name, last.measurement) >= 0),
        ...savedKeys.map(not),
      ]),
      of(chunk): Chunk | undefined {
        const order = compareSeries(chunk.series, last)
        const time = order === 0 ? times.get(chunk.series.type) : undefined
        if (time === undefined) return order < 0 ? undefined : chunk
        const [from, to] = [firstAtOrAfter(chunk.times, time + 1n), chunk.times.length]
        return from < to ? { series: chunk.series, ...slicePoints(chunk, from, to) } : undefined
      },
    }
  }
}
