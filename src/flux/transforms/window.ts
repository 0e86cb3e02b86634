import { addDuration, civilOf } from '../../compute/time/calendar.js'
import { WindowGrid } from '../../compute/time/windows.js'
import type { TimeRange, Windowing } from '../../model/time.js'
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { type Location, locationArgument } from '../library/location.js'
import type { Step, StepContext } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { eachPiece, eachTable, type Flow } from '../tables/flow.js'
import { GroupKey, perKey, withColumns } from '../tables/group-key.js'
import { gathered, mergedByKey } from '../tables/key-order.js'
import { Table } from '../tables/table.js'
import { Windows } from '../tables/windows.js'
import { Duration } from '../values/scalars.js'

export interface WindowColumns {
  readonly time: string
  readonly start: string
  readonly stop: string
}

export const USUAL_COLUMNS: WindowColumns = { time: '_time', start: '_start', stop: '_stop' }

/** The value of `inf`. */
const FOR_EVER = 2n ** 63n - 1n
const NO_TIME = new Duration(0n)

export interface WindowLayout {
  readonly grid: WindowGrid
  /** The same windows, if they neither overlap nor leave gaps. */
  readonly tiling: Windowing | undefined
  readonly offset: Duration
  readonly location: Location
}

/** Reads `every`, `period`, `offset` and `location`. Undefined means one window for all time. */
export function layoutArgument(args: Arguments): WindowLayout | undefined {
  const [givenEvery, givenPeriod, offset] = ['every', 'period', 'offset'].map(
    (name) => args.optional(name, 'duration') ?? NO_TIME,
  )
  if (givenEvery.isZero && givenPeriod.isZero) {
    throw new FluxError('window function requires at least one of "every" or "period" to be set and non-zero')
  }
  const every = givenEvery.isZero ? givenPeriod : givenEvery
  const period = givenPeriod.isZero ? every : givenPeriod
  if (every.isNegative) throw new FluxError('parameter "every" must be non-negative')
  if (every.months !== 0 && every.nanoseconds !== 0n) {
    throw new FluxError('duration used as an interval cannot mix month and nanosecond units')
  }
  const location = locationArgument(args)
  if (every.nanoseconds === FOR_EVER) return undefined
  const origin = location.originOf(offset)
  const grid = new WindowGrid({ every, period, offset: origin, zone: location.zone })
  // A window that starts on the last day of a short month ends on that day of the next, and so leaves a gap.
  const mayLeaveGaps = every.months !== 0 && civilOf(addDuration(0n, origin)).day > 28
  return { grid, tiling: mayLeaveGaps ? undefined : grid.asWindowing(), offset, location }
}

function boundsOf({ bounds }: StepContext): TimeRange {
  if (bounds === undefined)
    throw new FluxError('nil bounds passed to window; use range to set the window range')
  return bounds
}

export function windowsOf({ grid, tiling }: WindowLayout, run: StepContext): Windows {
  return new Windows(grid, tiling, boundsOf(run), run.memory)
}

export function boundColumns({ start, stop }: TimeRange, labels = USUAL_COLUMNS): [Column, Column] {
  return [Column.constant(labels.start, 'time', start), Column.constant(labels.stop, 'time', stop)]
}

/** Makes a table of the rows of each window. Without a layout, it joins earlier windows again. */
export class Window implements Step {
  constructor(
    readonly layout: WindowLayout | undefined,
    readonly createEmpty = false,
    readonly labels = USUAL_COLUMNS,
  ) {}

  get hasUsualColumns(): boolean {
    const { time, start, stop } = this.labels
    return time === '_time' && start === '_start' && stop === '_stop'
  }

  run(run: StepContext, input: Flow): Flow {
    if (this.layout === undefined) return this.joined(run, input)
    const windows = windowsOf(this.layout, run)
    const output = eachTable(gathered(input, run), run, async (table) => {
      table.get(this.labels.time, 'time')
      if (windows.bounds.start >= windows.bounds.stop) return undefined
      const parts = windows.divide(table, this.labels.time, this.createEmpty)
      run.memory.expectPieces(parts.length)
      const tables: Table[] = []
      await run.context.eachRow(parts.length, (at) => {
        const window = parts[at]
        const { rows } = window
        const part = 'from' in rows ? table.slice(rows.from, rows.to) : table.take(rows)
        const bounds = boundColumns(window, this.labels)
        tables.push(new Table(keyWith(bounds, table), withColumns(part.columns, bounds), part.length))
      })
      return tables
    })
    return mergedByKey(output, run)
  }

  /** The tables with the stream's bounds as their one window. */
  joined(run: StepContext, input: Flow): Flow {
    const { start, stop } = boundsOf(run)
    const bounds = boundColumns({ start, stop }, this.labels)
    const keyOf = perKey((_, piece: Table) => keyWith(bounds, piece))
    const output = eachPiece(gathered(input, run), run, (piece) => {
      piece.get(this.labels.time, 'time')
      if (start >= stop || (piece.length === 0 && !this.createEmpty)) return undefined
      return new Table(keyOf(piece.key, piece), withColumns(piece.columns, bounds), piece.length)
    })
    return mergedByKey(output, run)
  }
}

/** In the order of the table's columns. A part of the key that the table has no column for is lost. */
function keyWith(bounds: readonly Column[], { key, columns }: Table): GroupKey {
  const keyed: Column[] = []
  for (const { label } of columns) {
    const column = bounds.find((bound) => bound.label === label) ?? key.find(label)
    if (column !== undefined) keyed.push(column)
  }
  return new GroupKey(withColumns(keyed, bounds))
}

/** An empty table gets one row, which is null outside the group key. */
export function withPlaceholderRow(table: Table): Table {
  if (table.length > 0) return table
  const columns = table.columns.map(
    ({ label, type }) => table.key.find(label) ?? Column.constant(label, type, null),
  )
  return new Table(table.key, columns, 1)
}

/** `table.fill`. */
export class FillEmptyTables implements Step {
  run(run: StepContext, input: Flow): Flow {
    return eachTable(gathered(input, run), run, withPlaceholderRow)
  }
}
