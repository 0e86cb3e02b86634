import type { Rule } from '../../plan/chain.js'
import type { Step, StepContext } from '../../plan/node.js'
import { type Cell, Column } from '../../tables/column.js'
import { eachTable, type Flow } from '../../tables/flow.js'
import { mergedByKey } from '../../tables/key-order.js'
import { Table } from '../../tables/table.js'
import type { WindowRows } from '../../tables/windows.js'
import { Aggregate } from '../../transforms/aggregates.js'
import { splitBy } from '../../transforms/group.js'
import { Selector } from '../../transforms/selectors.js'
import { Window, type WindowLayout, windowsOf } from '../../transforms/window.js'
import type { Stamp } from '../../transforms/window-totals.js'
import { matchAggregateWindow, type WindowedSteps } from '../storage/rules.js'

/** `aggregateWindow` with a selector or an aggregate, without making a table of each window. */
class WindowedReduction implements Step {
  constructor(
    readonly steps: WindowedSteps,
    readonly layout: WindowLayout,
    readonly reducer: Aggregate | Selector,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const { reducer, steps } = this
    const { createEmpty } = steps.window
    const windows = windowsOf(this.layout, run)
    const reduced = eachTable(new Window(undefined, createEmpty).joined(run, input), run, (table) => {
      const parts = windows.divide(table, '_time', createEmpty)
      if (parts.length === 0) return undefined
      const output =
        reducer instanceof Selector
          ? this.#select(reducer, table, parts)
          : this.#aggregate(reducer, table, parts, run)
      if (!table.key.has('_time')) return output.length === 0 ? undefined : output
      return splitBy(
        output,
        output.columns.filter(({ label }) => table.key.has(label)),
      )
    })
    return mergedByKey(reduced, run)
  }

  #select(selector: Selector, table: Table, parts: readonly WindowRows[]): Table {
    const column = selector.check(table)
    const picked = parts.map(({ rows }) => {
      if ('from' in rows) return selector.pick(column, rows.from, rows.to)
      return rows[selector.pick(column.take(rows), 0, rows.length)] ?? -1
    })
    const isKept = (_: unknown, at: number): boolean => this.steps.isFilled || picked[at] >= 0
    const rows = picked.filter(isKept)
    const source = selector.finished(table)
    const taken = rows.includes(-1)
      ? source.columns.map((each) => table.key.find(each.label) ?? each.takeOrNull(rows))
      : source.take(rows).columns
    return new Table(table.key, taken, rows.length).with(timesOf(parts.filter(isKept), this.steps.stamp))
  }

  #aggregate(
    aggregate: Aggregate,
    table: Table,
    parts: readonly WindowRows[],
    { memory }: StepContext,
  ): Table {
    const column = table.get(aggregate.column)
    const cells = parts.map(({ rows }): Cell => {
      const accumulator = aggregate.openFor(table.key, column, memory)
      if ('from' in rows) accumulator.add(column, rows.from, rows.to)
      else accumulator.add(column.take(rows), 0, rows.length)
      return accumulator.result()
    })
    const value = Column.ofCells(column.label, aggregate.openFor(table.key, column, memory).type, cells)
    return Table.keyed(table.key, [value], parts.length).with(timesOf(parts, this.steps.stamp))
  }
}

function timesOf(windows: readonly WindowRows[], stamp: Stamp): Column {
  const times = new BigInt64Array(windows.length)
  for (let at = 0; at < windows.length; at++) times[at] = windows[at][stamp]
  return Column.ofTimes('_time', times)
}

export const reduceWindowsInPlace: Rule = (chain) => {
  const steps = matchAggregateWindow(chain)
  const { reducer, window } = steps ?? {}
  if (!steps || !window?.layout || !(reducer instanceof Selector || reducer instanceof Aggregate))
    return undefined
  if (['_start', '_stop', '_time'].includes(reducer.column)) return undefined
  return chain.replace(steps.length, new WindowedReduction(steps, window.layout, reducer))
}
