import { concatPoints, takePoints } from '../../../model/columns.js'
import type { Chunk, ScanRequest, Scope, Summary, SummaryRequest } from '../../../model/scan.js'
import type { Windowing } from '../../../model/time.js'
import type { Chain, Rule } from '../../plan/chain.js'
import type { PlanNode, Step } from '../../plan/node.js'
import type { RowOrder } from '../../tables/ordering.js'
import { PickColumns } from '../../transforms/columns.js'
import { Group } from '../../transforms/group.js'
import { Pivot } from '../../transforms/pivot.js'
import { Selector, type SelectorName } from '../../transforms/selectors.js'
import { Limit, Sort, SortedLimit, Tail } from '../../transforms/sort.js'
import { Window } from '../../transforms/window.js'
import { selectedPoints, statisticsOfSelector } from '../storage/aggregate-reads.js'
import { PointRead } from '../storage/reads.js'
import type { Thinning } from '../storage/source.js'

/** Only the point that a selector picks from each series, or from each of its windows. */
function selecting(name: SelectorName, windowing?: Windowing): Thinning {
  const request = (scope: Scope): SummaryRequest => ({
    ...scope,
    windowing,
    statistics: statisticsOfSelector(name),
  })
  return {
    request,
    read: (database, scope) => selected(database.summarize(request(scope)), name),
  }
}

async function* selected(
  summaries: AsyncIterable<Summary>,
  name: Parameters<typeof selectedPoints>[1],
): AsyncIterable<Chunk> {
  for await (const summary of summaries) yield selectedPoints(summary, name)
}

/** Only the oldest or newest points of each series, oldest first in either case. */
function outermost(limit: number, descending: boolean): Thinning {
  const request = (scope: Scope): ScanRequest => ({ ...scope, limit, descending })
  return {
    request,
    read: (database, scope) =>
      descending ? reversed(database.scan(request(scope))) : database.scan(request(scope)),
  }
}

async function* reversed(chunks: AsyncIterable<Chunk>): AsyncIterable<Chunk> {
  let parts: Chunk[] = []
  const whole = (): Chunk => {
    const points = concatPoints(parts)
    const rows = Array.from(points.times, (_, row) => points.times.length - 1 - row)
    return { series: parts[0].series, ...takePoints(points, rows) }
  }
  for await (const chunk of chunks) {
    if (parts.length > 0 && parts[0].series !== chunk.series) {
      yield whole()
      parts = []
    }
    parts.push(chunk)
  }
  if (parts.length > 0) yield whole()
}

/** The same chain, if its step at `at` is a read of all points, with that read thinned. */
function thinned(chain: Chain, at: number, thinning: Thinning): PlanNode | undefined {
  const read = chain.steps[at]
  if (!(read instanceof PointRead) || read.source.thinning !== undefined) return undefined
  return chain.replace(at + 1, read.with({ ...read.source, thinning }), ...chain.steps.slice(0, at).reverse())
}

/** Whether the step passes on each row with its time, and at most joins tables. */
function passesRows(step: Step | undefined): boolean {
  if (step instanceof Group) return step.mode === 'by' && step.columns.length === 0
  return step instanceof PickColumns && step.relabel('_time') !== undefined
}

function pivotsByTime(step: Step | undefined): boolean {
  return step instanceof Pivot && step.rowKey.join() === '_time' && !step.columnKey.includes('_value')
}

function pastRowPassing(chain: Chain, from: number): number {
  let at = from
  while (passesRows(chain.steps[at])) at++
  return at
}

/** Whatever a selector picks from a group, it would also pick from that point's series alone. */
export const selectWhileReading: Rule = (chain) => {
  const [selector, before] = chain.steps
  if (!(selector instanceof Selector) || selector.column !== '_value') return undefined
  if (!(before instanceof Window)) return thinned(chain, pastRowPassing(chain, 1), selecting(selector.name))
  const windowing = before.hasUsualColumns ? before.layout?.tiling : undefined
  return windowing && thinned(chain, pastRowPassing(chain, 2), selecting(selector.name, windowing))
}

/** More than this, and reversing what is read would hold too much. */
const LONGEST_EDGE = 100_000

/** The first or last rows by position, or by time, are among those of each series. So are those of a pivot by time. */
export const limitWhileReading: Rule = (chain) => {
  const [step, before] = chain.steps
  if (!(step instanceof Limit || step instanceof Tail || step instanceof SortedLimit)) return undefined
  const count = step.count + (step instanceof SortedLimit ? 0 : step.offset)
  if (step.count === 0 || count > LONGEST_EDGE) return undefined
  const order: RowOrder | undefined =
    step instanceof SortedLimit ? step.order : before instanceof Sort ? before.order : undefined
  const fromEnd = step instanceof Tail
  if (order === undefined) return thinned(chain, pastRowPassing(chain, 1), outermost(count, fromEnd))
  // How a full sort orders equal times at its end depends on all rows before them.
  if (order.columns.join() !== '_time' || fromEnd) return undefined
  const at = pastRowPassing(chain, step instanceof SortedLimit ? 1 : 2)
  return thinned(
    chain,
    pivotsByTime(chain.steps[at]) ? pastRowPassing(chain, at + 1) : at,
    outermost(count, order.descending),
  )
}
