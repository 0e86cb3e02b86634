import { formatRfc3339 } from '../compute/time/rfc3339.js'
import type { Batch } from '../model/batch.js'

const MOST_MEASUREMENTS = 20

/** Notes where a file's points lie, so that whoever loaded it can find them. */
export class Contents {
  readonly #measurements = new Set<string>()
  #earliest?: bigint
  #latest?: bigint

  add(batch: Batch): void {
    for (const { measurement, times } of batch) {
      if (this.#measurements.size < MOST_MEASUREMENTS) this.#measurements.add(measurement)
      for (const time of times) {
        if (this.#earliest === undefined || time < this.#earliest) this.#earliest = time
        if (this.#latest === undefined || time > this.#latest) this.#latest = time
      }
    }
  }

  describe(): { measurements: string[]; earliest?: string; latest?: string } {
    const [earliest, latest] = [this.#earliest, this.#latest].map((time) =>
      time === undefined ? undefined : formatRfc3339(time),
    )
    return { measurements: [...this.#measurements], earliest, latest }
  }
}
