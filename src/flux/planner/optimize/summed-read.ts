import type { Scope, SummaryRequest } from '../../../model/scan.js'
import type { Rule } from '../../plan/chain.js'
import type { StepContext } from '../../plan/node.js'
import { COLUMN_TYPE_OF, Column, type ColumnType } from '../../tables/column.js'
import { collect, type Flow } from '../../tables/flow.js'
import type { GroupKey } from '../../tables/group-key.js'
import { sortedByKey } from '../../tables/key-order.js'
import { Table } from '../../tables/table.js'
import { isTotalName, Total, type TotalName } from '../../transforms/total.js'
import { windowsOf } from '../../transforms/window.js'
import { TotalsByWindow, WindowTotals } from '../../transforms/window-totals.js'
import { SummaryReading } from '../storage/aggregate-reads.js'
import { PointRead } from '../storage/reads.js'
import { reductionOf } from '../storage/rules.js'

/** Adds up the count and sum of each series, or of each of its windows. */
interface Adder {
  totalAt(start: bigint): Total
  table(key: GroupKey): Table
}

/** A read and the count, sum or mean that follows it, worked out from the summaries of its series. */
class SummedRead extends SummaryReading<PointRead> {
  constructor(
    from: PointRead,
    readonly name: TotalName,
    readonly windowed?: WindowTotals,
  ) {
    super(from)
  }

  request(scope: Scope): SummaryRequest {
    const windowing = this.windowed?.layout.tiling
    return { ...scope, windowing, statistics: this.name === 'count' ? ['count'] : ['count', 'sum'] }
  }

  run(run: StepContext): Flow {
    const { from } = this
    const open = this.#opener(run)
    const parts = this.eachSummary(run, ({ series, starts, columns: { count, sum } }) => {
      const sums = sum
        ? Column.of('_value', sum)
        : Column.constant('_value', COLUMN_TYPE_OF[series.type], null)
      const columns = [Column.ofTimes('start', starts), Column.of('count', count as Float64Array), sums]
      return new Table(from.keyOf(series), columns, starts.length)
    })
    const isGrouped = from.compareKeys !== undefined
    const totals = collect({ ...parts, scattered: isGrouped }, run, (key) => {
      let adder: Adder | undefined
      return {
        add({ columns, length }: Table): undefined {
          adder ??= open(columns[2].type)
          const [starts, counts, sums] = columns.map(({ values }) => values) as [
            BigInt64Array,
            Float64Array,
            Float64Array?,
          ]
          for (let row = 0; row < length; row++) adder.totalAt(starts[row]).addSum(counts[row], sums?.[row])
        },
        finish: () => adder?.table(key),
      }
    })
    if (this.windowed === undefined) return sortedByKey(totals, run)
    return isGrouped ? sortedByKey(totals, run, from.compareKeys) : totals
  }

  #opener(run: StepContext): (type: ColumnType) => Adder {
    const { windowed, name } = this
    if (windowed === undefined) {
      return (type) => {
        const total = new Total(name, type)
        return {
          totalAt: () => total,
          table: (key) => Table.keyed(key, [Column.constant('_value', total.type, total.result())], 1),
        }
      }
    }
    const windows = windowsOf(windowed.layout, run)
    return (type) => {
      const totals = new TotalsByWindow(windowed, windows, type, run.memory)
      return { totalAt: (start) => totals.of(windows.startingAt(start)), table: (key) => totals.table(key) }
    }
  }
}

export const sumWhileReading: Rule = (chain) => {
  const [step, read] = chain.steps
  if (!(read instanceof PointRead)) return undefined
  if (step instanceof WindowTotals) {
    const canSummarize = step.column === '_value' && step.layout.tiling !== undefined
    return canSummarize ? chain.replace(2, new SummedRead(read, step.name, step)) : undefined
  }
  const name = reductionOf(step)
  return name && isTotalName(name) ? chain.replace(2, new SummedRead(read, name)) : undefined
}
