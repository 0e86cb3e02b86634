import { entryOf } from '../../compute/collections/collections.js'
import type { Values } from '../../model/columns.js'
import type { Statistic, Summary, SummaryRequest } from '../../model/scan.js'
import type { TimeRange } from '../../model/time.js'
import { overlapOf } from '../../model/time.js'
import { isTag, tagTextOf } from '../expressions/stored-condition.js'
import type { Reference } from '../syntax/ast.js'
import { needsCast, type StoredSource } from './bind.js'
import { type Block, type Blocks, deferred, inGroup, interleave } from './blocks.js'
import type { Execution } from './execution.js'
import { filledColumn, mapColumn, reverseRows } from './frames.js'
import { groupOf } from './groups.js'
import { isIndexName } from './index-rows.js'
import { narrowed, type Selection, scopeOf, seriesPagePredicate } from './selection.js'
import { columnOf } from './stored-rows.js'

/** How a store's statistics stand in for the points of a window, as rows that a function's merging step takes. */
interface StandIn {
  readonly value: Statistic
  readonly time?: Statistic
  readonly weight?: Statistic
}

const STAND_INS = new Map<string, readonly StandIn[]>([
  ['count', [{ value: 'count' }]],
  ['sum', [{ value: 'sum' }]],
  ['mean', [{ value: 'mean', weight: 'count' }]],
  ['min', [{ value: 'min', time: 'minTime' }]],
  ['max', [{ value: 'max', time: 'maxTime' }]],
  ['first', [{ value: 'first', time: 'firstTime' }]],
  ['last', [{ value: 'last', time: 'lastTime' }]],
  ['spread', [{ value: 'min' }, { value: 'max' }]],
])

export interface Aggregation {
  readonly name: string
  readonly field: Reference
  /** Columns that a selector takes along from the point that it picks. */
  readonly extras: readonly Reference[]
  readonly needsTime: boolean
}

/** Whether the store can answer for the field. It cannot for extra fields. */
export function isSummarizable(
  source: StoredSource,
  { name, field }: Aggregation,
  { context }: Execution,
): boolean {
  const isOrderOfBooleans = field.type === 'boolean' && (name === 'min' || name === 'max')
  const isStored = !isTag(field) && !isIndexName(field, source) && !needsCast(field, source.schemas)
  return (
    context.pushDown &&
    STAND_INS.has(name) &&
    isStored &&
    !isOrderOfBooleans &&
    source.condition.isExactFor([field.name])
  )
}

/** Rows that stand in for the points of each series and window. The extras must be tags. */
export function summaryRows(
  source: StoredSource,
  selection: Selection,
  aggregation: Aggregation,
  execution: Execution,
): Blocks {
  const { name, field, extras, needsTime } = aggregation
  const { descending, tagKeys } = selection
  // Among several series, time decides which is the first or last.
  const isTimed = needsTime || extras.length > 0 || name === 'first' || name === 'last'
  const standIns = (STAND_INS.get(name) ?? []).map((standIn) =>
    isTimed ? standIn : { ...standIn, time: undefined },
  )
  const read = SharedRead.of(source, selection, execution)
  read.ask(
    field.name,
    standIns.flatMap(({ value, time, weight }) => [value, time ?? value, weight ?? value]),
  )

  function blockOf({ series, starts, columns }: Summary, { value, time, weight }: StandIn): Block {
    const values = columns[value] as Values
    const frame = {
      times: time === undefined ? starts : (columns[time] as BigInt64Array),
      columns: [
        value === 'count'
          ? mapColumn(starts.length, (row) => BigInt(values[row]))
          : columnOf(values, value === 'mean' ? 'float' : field.type),
        ...(weight === undefined ? [] : [columns[weight] as Values]),
        ...extras.map((tag) => filledColumn(starts.length, tagTextOf(series, tag.name) ?? null)),
      ],
    }
    return inGroup(groupOf(series, tagKeys), descending ? reverseRows(frame) : frame)
  }

  return deferred(async () => {
    const summaries = (await read.summariesOf(field.name)).filter(({ series }) => series.type === field.type)
    const blocks: Block[] = []
    for (const summary of summaries) {
      for (const standIn of standIns) blocks.push(blockOf(summary, standIn))
      if (execution.pacer.due(summary.starts.length)) await execution.pacer.pause()
    }
    return interleave(descending ? blocks.reverse() : blocks, { descending }, execution)
  })
}

/** The least range that holds the points that a selector may pick. */
export async function spanOfPicks(picks: Blocks): Promise<TimeRange> {
  let span: TimeRange | undefined
  for await (const batch of picks) {
    for (const time of batch.flatMap(({ times }) => [...times])) {
      const { start = time, stop = time } = span ?? {}
      span = { start: time < start ? time : start, stop: time < stop ? stop : time + 1n }
    }
  }
  return span ?? { start: 0n, stop: 0n }
}

/** One request for all the calls that summarize the same windows of a source, so that they cost one round trip. */
export class SharedRead {
  static of(source: StoredSource, selection: Selection, execution: Execution): SharedRead {
    const key = `${selection.range.start}/${selection.range.stop}`
    const reads = entryOf(execution.sharedReads, source, () => new Map<string, SharedRead>())
    return entryOf(reads, key, () => new SharedRead(source, selection, execution))
  }

  readonly #summaries = new Map<string, Summary[]>()
  readonly #statistics = new Set<Statistic>()
  #reading: Promise<void> | undefined

  private constructor(
    private readonly source: StoredSource,
    private readonly selection: Selection,
    private readonly execution: Execution,
  ) {
    execution.reads.push(() => this.#request())
  }

  /** All calls ask while the plan is built, before any of them reads. */
  ask(field: string, statistics: readonly Statistic[]): void {
    this.#summaries.set(field, [])
    for (const statistic of statistics) this.#statistics.add(statistic)
  }

  async summariesOf(field: string): Promise<Summary[]> {
    this.#reading ??= this.#read()
    await this.#reading
    return this.#summaries.get(field) ?? []
  }

  #request(): SummaryRequest {
    const { source, selection, execution } = this
    const scope = scopeOf(source, [...this.#summaries.keys()], selection.range, execution)
    return {
      ...scope,
      windowing: selection.windows?.partsWithin(scope.range),
      statistics: [...this.#statistics],
    }
  }

  async #read(): Promise<void> {
    const { source, selection, execution } = this
    const { start, stop } = overlapOf(selection.range, execution.reach)
    if (start >= stop) return
    const request = narrowed(this.#request(), await seriesPagePredicate(source, selection, execution))
    for await (const summary of execution.context.database.summarize(request)) {
      execution.rows.hold(summary.starts.length)
      execution.seen.add(source.bucket, summary.series)
      this.#summaries.get(summary.series.field)?.push(summary)
      if (execution.pacer.due(summary.starts.length)) await execution.pacer.pause()
    }
  }
}
