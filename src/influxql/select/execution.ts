import { Pacer } from '../../compute/scheduling/pacer.js'
import { RowCounter } from '../../compute/scheduling/row-budget.js'
import { overLimit } from '../../model/limits.js'
import type { ScanRequest, SummaryRequest } from '../../model/scan.js'
import type { TimeRange } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import type { StoredSource } from './bind.js'
import { Sightings } from './catalog.js'
import type { SharedRead } from './summaries.js'

const STEPS_PER_SUBQUERY = 2000

/** What the stages of one SELECT share. Building a stage notes it for EXPLAIN; nothing is read until it is pulled. */
export class Execution {
  readonly pacer: Pacer
  readonly rows: RowCounter
  readonly reads: (() => ScanRequest | SummaryRequest)[] = []
  readonly steps = new Set<string>()
  /** By their source and range. */
  readonly sharedReads = new Map<StoredSource, Map<string, SharedRead>>()
  #subqueries = 0

  /** Nothing outside `reach` is read, whatever a subquery asks for. */
  constructor(
    readonly context: QueryContext,
    readonly reach: TimeRange,
    readonly seen: Sightings = new Sightings(),
  ) {
    const { limits, rowShare, signal } = context
    this.pacer = new Pacer(signal)
    this.rows = new RowCounter(limits, rowShare, () =>
      invalid(overLimit('the number of rows that the query holds in memory', limits, 'maxRowsInMemory')),
    )
  }

  /** A subquery runs once for each function over it, which multiplies with every level. */
  countSubquery(): void {
    const { limits } = this.context
    if (++this.#subqueries * STEPS_PER_SUBQUERY <= limits.maxEvaluationSteps) return
    throw invalid(overLimit('the work of running the subqueries', limits, 'maxEvaluationSteps'))
  }
}
