import { firstAtOrAfter } from '../../model/columns.js'
import type { TimeRange } from '../../model/time.js'
import type { Step, StepContext } from '../plan/node.js'
import { type Cell, Column, type ColumnType } from '../tables/column.js'
import { collect, type Flow } from '../tables/flow.js'
import { type GroupKey, withColumns } from '../tables/group-key.js'
import { withRekeyedLast } from '../tables/key-order.js'
import type { Memory } from '../tables/memory.js'
import { sortTable } from '../tables/ordering.js'
import { Table } from '../tables/table.js'
import type { Windows } from '../tables/windows.js'
import { checkOutsideKey } from './aggregates.js'
import { Total, type TotalName } from './total.js'
import { boundColumns, type WindowLayout, windowsOf } from './window.js'

/** Which end of its window becomes a row's time. */
export type Stamp = 'start' | 'stop'

interface Slot {
  readonly id: bigint
  readonly window: TimeRange
  readonly total: Total
}

/** A window's running total takes as much memory as this many rows. */
const SLOT_ROWS = 4

/** `aggregateWindow` with `count`, `sum` or `mean`, which InfluxDB does in one step as the rows arrive. */
export class WindowTotals implements Step {
  constructor(
    readonly layout: WindowLayout,
    readonly createEmpty: boolean,
    readonly name: TotalName,
    readonly column: string,
    readonly stamp: Stamp,
    /** Whether the next step takes rows as they come, without waiting for their table to end. */
    readonly feedsGroup = false,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const windows = windowsOf(this.layout, run)
    const rekeyed = new WeakSet<GroupKey>()
    const output = collect(input, run, (key) => {
      let totals: TotalsByWindow | undefined
      return {
        add: (piece): undefined => {
          const time = piece.get('_time', 'time')
          const column = piece.get(this.column)
          checkOutsideKey(key, this.column)
          totals ??= new TotalsByWindow(this, windows, column.type, run.memory)
          const narrow = piece.reshaped([time, column])
          const timed = time.mayHoldNull ? narrow.where((row) => !time.isNull(row)) : narrow
          const sorted = sortTable(timed, { columns: ['_time'], descending: false })
          const times = sorted.times('_time')
          // A row outside the bounds makes its window exist, but does not count.
          const [first, end] = [windows.bounds.start, windows.bounds.stop].map((bound) =>
            firstAtOrAfter(times, bound),
          )
          for (const each of windows.runsOf(times)) {
            const from = Math.max(each.from, first)
            totals.of(each).add(sorted.columns[1], from, Math.max(from, Math.min(each.to, end)))
          }
        },
        finish: (): Table | undefined => {
          const table = totals?.table(key)
          if (table && table.key.compare(key) !== 0) rekeyed.add(table.key)
          return table
        },
      }
    })
    return this.feedsGroup ? output : withRekeyedLast(output, run, (key) => rekeyed.has(key))
  }
}

/** A window whose rows all lie outside the bounds has a sum of zero, where one without rows has none. */
function resultOf(total: Total): Cell {
  if (!total.isEmpty || total.name !== 'sum') return total.result()
  return total.type === 'float' ? 0 : 0n
}

/** The running totals of one table. */
export class TotalsByWindow {
  readonly #empty: Total
  readonly #slots: Slot[] = []
  #places: Map<bigint, number> | undefined
  #next = 0

  constructor(
    readonly step: WindowTotals,
    readonly windows: Windows,
    readonly type: ColumnType,
    readonly memory: Memory,
  ) {
    this.#empty = new Total(step.name, type)
  }

  of(window: TimeRange): Total {
    const slots = this.#slots
    const id = this.windows.idOf(window)
    // Each series usually goes through the same windows in order, which needs no lookup.
    if (slots[this.#next]?.id !== id) this.#next = this.#placeOf(id)
    if (this.#next === slots.length) {
      this.memory.hold(SLOT_ROWS)
      this.#places?.set(id, slots.length)
      slots.push({ id, window, total: new Total(this.step.name, this.type) })
    }
    return slots[this.#next++].total
  }

  table(inputKey: GroupKey): Table {
    const { step, windows } = this
    this.memory.release(this.#slots.length * SLOT_ROWS)
    const slots =
      this.#places === undefined ? this.#slots : this.#slots.sort((a, b) => (a.id < b.id ? -1 : 1))
    const [times, cells] = step.createEmpty ? this.#everyWindow(slots) : this.#filledWindows(slots)
    const key = inputKey.with(...boundColumns(windows.bounds))
    const value = Column.ofCells(step.column, this.#empty.type, cells)
    const time = Column.ofTimes('_time', times)
    // With `_time` in the key, InfluxDB gives two such columns. Both show the window's time, though the key keeps its own.
    const keyed = key.has('_time') ? withColumns(key.columns, [time]) : key.columns
    return new Table(key, [time, ...keyed, value], cells.length)
  }

  #placeOf(id: bigint): number {
    const slots = this.#slots
    if (this.#places === undefined) {
      const last = slots.at(-1)
      if (last === undefined || id > last.id) return slots.length
      if (id === last.id) return slots.length - 1
      if (id === slots[0].id) return 0
      this.#places = new Map(slots.map((slot, at) => [slot.id, at]))
    }
    return this.#places.get(id) ?? slots.length
  }

  #everyWindow(slots: readonly Slot[]): [BigInt64Array, Cell[]] {
    const { starts, stops } = this.windows.list
    const inside = slots.filter(({ window }) => this.windows.clip(window) !== undefined)
    const places = this.windows.placesAmong(inside.map(({ id }) => id)) ?? inside.keys()
    const cells = Array.from(places, (at) => (at < 0 ? this.#empty.result() : resultOf(inside[at].total)))
    return [this.step.stamp === 'start' ? starts : stops, cells]
  }

  /** In InfluxDB a window outside the bounds shrinks to nothing at their start, and still gives a row. */
  #filledWindows(slots: readonly Slot[]): [BigInt64Array, Cell[]] {
    const { stamp } = this.step

    const times = new BigInt64Array(slots.length)
    const cells = slots.map(({ window, total }, at) => {
      times[at] = this.windows.clip(window)?.[stamp] ?? this.windows.bounds.start
      return resultOf(total)
    })
    return [times, cells]
  }
}
