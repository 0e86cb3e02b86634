import { formatRfc3339 } from '../compute/time/rfc3339.js'
import type { Batch } from '../model/batch.js'

interface Example {
  readonly measurement: string
  readonly field: string
}

/** Notes where a file's points lie, so that whoever loaded it can find them. */
export class Contents {
  #example?: Example
  #earliest?: bigint
  #latest?: bigint

  add(batch: Batch): void {
    for (const { measurement, fields, times } of batch) {
      // A chart needs numbers.
      const field = fields.find(({ type }) => type !== 'string' && type !== 'boolean') ?? fields[0]
      this.#example ??= { measurement, field: field.name }
      for (const time of times) {
        if (this.#earliest === undefined || time < this.#earliest) this.#earliest = time
        if (this.#latest === undefined || time > this.#latest) this.#latest = time
      }
    }
  }

  describe(): { example?: Example; earliest?: string; latest?: string } {
    const [earliest, latest] = [this.#earliest, this.#latest].map((time) =>
      time === undefined ? undefined : formatRfc3339(time),
    )
    return { example: this.#example, earliest, latest }
  }
}
