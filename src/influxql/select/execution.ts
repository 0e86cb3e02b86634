import { Pacer } from '../../compute/pacer.js'
import { InfluxError } from '../../model/errors.js'
import { overLimit } from '../../model/limits.js'
import type { ScanRequest, SummaryRequest } from '../../model/scan.js'
import type { TimeRange } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { Sightings } from './catalog.js'

/** What the stages of one SELECT share. Building a stage notes it for EXPLAIN; nothing is read until it is pulled. */
export class Execution {
  readonly pacer: Pacer
  readonly reads: (() => ScanRequest | SummaryRequest)[] = []
  readonly steps = new Set<string>()
  #rowsHeld = 0

  /** Nothing outside `reach` is read, whatever a subquery asks for. */
  constructor(
    readonly context: QueryContext,
    readonly reach: TimeRange,
    readonly seen: Sightings = new Sightings(),
  ) {
    this.pacer = new Pacer(context.signal)
  }

  /** Counts rows that stay in memory until they are released. */
  hold(rows: number): void {
    const { limits } = this.context
    this.#rowsHeld += rows
    if (this.#rowsHeld > limits.maxRowsInMemory) {
      throw new InfluxError(
        'invalid',
        overLimit('the number of rows that the query holds in memory', limits, 'maxRowsInMemory'),
      )
    }
  }

  release(rows: number): void {
    this.#rowsHeld -= rows
  }
}
