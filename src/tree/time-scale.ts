// InfluxDB counts time in nanoseconds, while a store may count in microseconds or milliseconds. This converts between
// the two. A point's time is cut toward the past, and a range selects the times as they will be read back.

import { ALL_TIME, ceilDivide, floorDivide, NANOSECONDS, overlapOf, type TimeRange } from '../model/time.js'
import type { Precision, StoreFacts } from '../stores/store.js'

export class TimeScale {
  readonly precision: Precision
  /** Nanoseconds in the store's unit. */
  readonly unit: bigint
  /** The times that both the store and InfluxDB can express, in the store's unit. */
  readonly everything: TimeRange

  constructor({ precision, timeRange }: StoreFacts) {
    this.precision = precision
    this.unit = NANOSECONDS[precision]
    this.everything = overlapOf(this.#roundUp(ALL_TIME), timeRange)
  }

  /** The stored times that, read back as nanoseconds, lie in the range; undefined if there can be none. */
  rangeInStore(range: TimeRange): TimeRange | undefined {
    const stored = overlapOf(this.#roundUp(range), this.everything)
    return stored.start < stored.stop ? stored : undefined
  }

  toStore(times: BigInt64Array): BigInt64Array {
    return this.unit === 1n ? times : times.map((time) => floorDivide(time, this.unit))
  }

  fromStore(times: BigInt64Array): BigInt64Array {
    return this.unit === 1n ? times : times.map((time) => time * this.unit)
  }

  #roundUp({ start, stop }: TimeRange): TimeRange {
    return { start: ceilDivide(start, this.unit), stop: ceilDivide(stop, this.unit) }
  }
}
