// How far a backup has come. Series are read in a fixed order, so the last one that was saved tells which others were.

import type { FieldType } from '../../model/columns.js'
import { compareSeries, type Series } from '../../model/series.js'
import type { Part } from './parts.js'
import type { Mark } from './sweep.js'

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

  /** Undefined unless a bucket is partly saved. */
  get mark(): Mark | undefined {
    return this.#series && { series: this.#series, times: new Map(this.#times) }
  }
}
