import type { Chunk, Scope, Statistic, Summary, SummaryRequest } from '../../../model/scan.js'
import type { TimeRange } from '../../../model/time.js'
import type { StepContext } from '../../plan/node.js'
import { COLUMN_TYPE_OF, Column } from '../../tables/column.js'
import type { Flow } from '../../tables/flow.js'
import { withColumns } from '../../tables/group-key.js'
import { sortedByKey } from '../../tables/key-order.js'
import { Table } from '../../tables/table.js'
import type { Windows } from '../../tables/windows.js'
import { overlapOf } from '../../transforms/range.js'
import { Selector, type SelectorName } from '../../transforms/selectors.js'
import { isTotalName, Total, type TotalName } from '../../transforms/total.js'
import { boundColumns, type WindowLayout, windowsOf } from '../../transforms/window.js'
import type { Stamp } from '../../transforms/window-totals.js'
import { checkSameType, type GroupRead, type PointRead, type Read, withAllTags } from './reads.js'
import { Reading, type ShardWalk, statisticOf, summariesOf } from './source.js'

/** What InfluxDB's storage can compute. */
export type Reduction = TotalName | SelectorName

export function statisticsOfSelector(name: SelectorName): Statistic[] {
  return [name, `${name}Time`]
}

/** The point that a selector picks in each window of a series. */
export function selectedPoints(summary: Summary, name: SelectorName): Chunk {
  const [values, times] = statisticsOfSelector(name).map((statistic) => statisticOf(summary, statistic))
  return { series: summary.series, times: times as BigInt64Array, values }
}

/** InfluxDB seeks a lone first or last point from its own end. Its other reductions go on once after a shard of another type. */
function shardWalkOf(reduction: Reduction, windows?: WindowLayout): ShardWalk {
  if (windows || (reduction !== 'first' && reduction !== 'last'))
    return { from: 'start', passesLoneShards: true }
  return { from: reduction === 'last' ? 'stop' : 'start' }
}

/** A reading that works from the summary of each series. */
export abstract class SummaryReading<From extends PointRead> extends Reading {
  constructor(readonly from: From) {
    super(from.source)
  }

  abstract override request(scope: Scope): SummaryRequest

  protected eachSummary(run: StepContext, convert: (summary: Summary) => Table | Table[] | undefined): Flow {
    return this.flowFrom(run, (scope) => summariesOf(this.request(scope), run), convert)
  }
}

export interface StorageWindows {
  /** Undefined for one window over the whole range. */
  readonly layout: WindowLayout | undefined
  readonly createEmpty: boolean
  /** Whether an empty window gives a row even for a selector. Such rows have no time of their own. */
  readonly isFilled?: boolean
  /** With it, a series stays one table, and each row gets this end of its window as its time. */
  readonly stamp?: Stamp
}

/** An aggregate or selector of each series, or of each of its windows. Tables stay in the order of series. */
export class WindowRead extends SummaryReading<Read> {
  constructor(
    from: Read,
    readonly reduction: Reduction,
    readonly windows: StorageWindows,
  ) {
    super(from)
  }

  with(changes: Partial<StorageWindows>): WindowRead {
    return new WindowRead(this.from, this.reduction, { ...this.windows, ...changes })
  }

  request(scope: Scope): SummaryRequest {
    const { reduction } = this
    const statistics =
      isTotalName(reduction) || !this.#showsPointTime ? [reduction] : statisticsOfSelector(reduction)
    return { ...scope, windowing: this.windows.layout?.tiling, statistics }
  }

  protected override get shardWalk(): ShardWalk {
    return shardWalkOf(this.reduction, this.windows.layout)
  }

  get #showsPointTime(): boolean {
    return !isTotalName(this.reduction) && !this.windows.isFilled && !this.windows.stamp
  }

  run(run: StepContext): Flow {
    const { layout, stamp } = this.windows
    const windows = layout && windowsOf(layout, run)
    return this.eachSummary(run, (summary) => {
      const { starts, stops, columns } = this.#rowsOf(summary, windows)
      const key = this.from.keyOf(summary.series)
      const [start, stop, ...tags] = key.columns
      const length = starts.length
      if (stamp) {
        const time = Column.ofTimes('_time', stamp === 'start' ? starts : stops)
        return new Table(key, [start, stop, time, ...columns, ...tags], length)
      }
      const table = new Table(key, [start, stop, ...columns, ...tags], length)
      if (windows === undefined && this.source.bounds.start >= 0n) return table
      run.memory.expectPieces(length)
      return Array.from(starts, (_, row) => {
        const bounds = boundColumns({ start: starts[row], stop: stops[row] })
        const isEmpty = this.#showsPointTime && columns[0].isNull(row)
        return new Table(key.with(...bounds), withColumns(table.row(row).columns, bounds), isEmpty ? 0 : 1)
      })
    })
  }

  /** Even storage's window of endless length has a boundary at 1970, which shows in `_start` or `_stop`. */
  #soleWindow(time: bigint): TimeRange {
    const { bounds } = this.source
    return overlapOf(bounds, time < 0n ? { ...bounds, stop: 0n } : { ...bounds, start: 0n }) ?? bounds
  }

  #rowsOf(
    summary: Summary,
    windows: Windows | undefined,
  ): { starts: BigInt64Array; stops: BigInt64Array; columns: Column[] } {
    const { reduction } = this
    const values = statisticOf(summary, reduction)
    const columns = [
      Column.of(
        '_value',
        reduction === 'count' ? BigInt64Array.from(values as Float64Array, BigInt) : values,
      ),
    ]
    if (this.#showsPointTime)
      columns.unshift(Column.ofTimes('_time', selectedPoints(summary, reduction as SelectorName).times))
    if (windows === undefined) {
      const { start, stop } = this.#soleWindow(this.#showsPointTime ? (columns[0].at(0) as bigint) : 0n)
      return { starts: BigInt64Array.of(start), stops: BigInt64Array.of(stop), columns }
    }
    const { createEmpty, isFilled, stamp } = this.windows
    if (!createEmpty || (stamp && !isFilled && !isTotalName(reduction)))
      return { ...windows.listOf(summary.starts), columns }
    const places = windows.placesAmong(summary.starts)
    const spread = (column: Column): Column => {
      const all = places ? column.takeOrNull(places) : column
      return reduction === 'count' ? all.withoutNulls() : all
    }
    return { ...windows.list, columns: columns.map(spread) }
  }
}

/** A count or sum of each group. Series are counted first, so their types never meet. */
export class GroupTotalRead extends SummaryReading<GroupRead> {
  constructor(
    from: GroupRead,
    readonly name: 'count' | 'sum',
  ) {
    super(from)
  }

  request(scope: Scope): SummaryRequest {
    return { ...scope, statistics: [this.name] }
  }

  protected override get shardWalk(): ShardWalk {
    return shardWalkOf(this.name)
  }

  run(run: StepContext): Flow {
    const parts = this.eachSummary(run, (summary) => {
      const [value] = statisticOf(summary, this.name)
      const isCount = this.name === 'count'
      const column = Column.constant(
        '_value',
        isCount ? 'int' : COLUMN_TYPE_OF[summary.series.type],
        isCount ? BigInt(value) : value,
      )
      return new Table(this.from.keyOf(summary.series), [column], 1)
    })
    return sortedByKey(parts, run, this.from.compareKeys, (pieces) => {
      const [{ key, columns }] = pieces
      const total = new Total('sum', columns[0].type)
      for (const piece of pieces) {
        checkSameType(total.type, piece.columns[0].type)
        total.add(piece.columns[0], 0, 1)
      }
      const [start, stop, ...tags] = key.columns
      return new Table(key, [start, stop, Column.constant('_value', total.type, total.result()), ...tags], 1)
    })
  }
}

/** A selector over each group. Unlike Flux's own, `first` and `last` go by time, not by position. */
export class GroupSelectorRead extends SummaryReading<GroupRead> {
  constructor(
    from: GroupRead,
    readonly name: SelectorName,
  ) {
    super(from)
  }

  request(scope: Scope): SummaryRequest {
    return { ...scope, statistics: statisticsOfSelector(this.name) }
  }

  protected override get shardWalk(): ShardWalk {
    return shardWalkOf(this.name)
  }

  run(run: StepContext): Flow {
    const { name } = this
    const pieceOf = this.from.pieceMaker()
    const candidates = this.eachSummary(run, (summary) => pieceOf(selectedPoints(summary, name)))
    const byValue = new Selector(name, '_value')
    const wins = (later: Table, best: Table): boolean => {
      if (name === 'min' || name === 'max')
        return byValue.prefers(later.get('_value').at(0), best.get('_value').at(0))
      return later.times('_time')[0] < best.times('_time')[0] === (name === 'first')
    }
    return sortedByKey(candidates, run, this.from.compareKeys, (pieces) =>
      withAllTags(pieces).reduce((best, piece) => (wins(piece, best) ? piece : best)),
    )
  }
}
