import { Pacer } from '../../compute/pacer.js'
import { overLimit } from '../../model/limits.js'
import type { ScanRequest, SummaryRequest } from '../../model/scan.js'
import type { TimeRange } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { Sightings } from './catalog.js'

const STEPS_PER_SUBQUERY = 2000

/** What the stages of one SELECT share. Building a stage notes it for EXPLAIN; nothing is read until it is pulled. */
export class Execution {
  readonly pacer: Pacer
  readonly reads: (() => ScanRequest | SummaryRequest)[] = []
  readonly steps = new Set<string>()
  #rowsHeld = 0
  #subqueries = 0

  /** Nothing outside `reach` is read, whatever a subquery asks for. */
  constructor(
    readonly context: QueryContext,
    readonly reach: TimeRange,
    readonly seen: Sightings = new Sightings(),
  ) {
    this.pacer = new Pacer(context.signal)
  }

  /** A subquery runs once for each function over it, which multiplies with every level. */
  countSubquery(): void {
    const { limits } = this.context
    if (++this.#subqueries * STEPS_PER_SUBQUERY <= limits.maxEvaluationSteps) return
    throw invalid(overLimit('the work of running the subqueries', limits, 'maxEvaluationSteps'))
  }

  /** Refuses rows that this query could not hold even if it ran alone. */
  checkRoom(rows: number): void {
    const { limits } = this.context
    if (this.#rowsHeld + rows <= limits.maxRowsInMemory) return
    throw invalid(overLimit('the number of rows that the query holds in memory', limits, 'maxRowsInMemory'))
  }

  /** Counts rows that stay in memory until they are released. */
  hold(rows: number): void {
    this.checkRoom(rows)
    this.#rowsHeld += rows
    this.context.rowShare?.growTo(this.#rowsHeld)
  }

  release(rows: number): void {
    this.#rowsHeld -= rows
  }
}
