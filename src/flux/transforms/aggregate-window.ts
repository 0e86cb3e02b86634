import { type Arguments, expectType } from '../library/arguments.js'
import { builtin, type Packages } from '../library/define.js'
import { LOCATION_TYPE } from '../library/location.js'
import { columnArgument, piped, type Step, selection, transformation, unitArgument } from '../plan/node.js'
import { PIPE } from '../values/function.js'
import type { Stream } from '../values/value.js'
import { total } from './aggregates.js'
import { derivative } from './changes.js'
import { Duplicate } from './columns.js'
import { extendGroupKey, Group } from './group.js'
import { FillEmptyTables, layoutArgument, USUAL_COLUMNS, Window } from './window.js'

const LAYOUT = `?period: duration, ?offset: duration, ?location: ${LOCATION_TYPE}, ?createEmpty: bool`

/** Gives each window's rows a time, and joins the windows again. */
function stampAndJoin(source = '_stop', target = '_time'): Step[] {
  return [new Duplicate(source, target), new Window(undefined, false, { ...USUAL_COLUMNS, time: target })]
}

function aggregateWindow(args: Arguments): Stream {
  const createEmpty = args.optional('createEmpty', 'bool') ?? true
  const windows = piped(args, args.get('tables', 'stream'), new Window(layoutArgument(args), createEmpty))
  const reduced = args
    .get('fn', 'function')
    .call({ [PIPE]: windows, column: columnArgument(args) }, args.site.span)
  return piped(
    args,
    expectType(reduced, 'stream', 'fn'),
    ...(createEmpty ? [new FillEmptyTables()] : []),
    ...stampAndJoin(args.optional('timeSrc', 'string'), args.optional('timeDst', 'string')),
  )
}

function window(args: Arguments): Step {
  return new Window(layoutArgument(args), args.optional('createEmpty', 'bool'), {
    time: columnArgument(args, 'timeColumn', '_time'),
    start: columnArgument(args, 'startColumn', '_start'),
    stop: columnArgument(args, 'stopColumn', '_stop'),
  })
}

export const WINDOWS: Packages = {
  universe: {
    window: transformation(
      `?every: duration, ${LAYOUT}, ?timeColumn: string, ?startColumn: string, ?stopColumn: string`,
      window,
    ),
    aggregateWindow: builtin(
      `(<-tables: stream[A], every: duration, fn: (<-: stream[B], column: string) => stream[C], ${LAYOUT},
        ?column: string, ?timeSrc: string, ?timeDst: string) => stream[D]`,
      aggregateWindow,
    ),
    timedMovingAverage: transformation('every: duration, period: duration, ?column: string', (args) => [
      new Window(layoutArgument(args)),
      total('mean', columnArgument(args)),
      ...stampAndJoin(),
    ]),
  },
  experimental: { window: transformation(`?every: duration, ${LAYOUT}`, window) },
  'experimental/table': { fill: selection('', () => new FillEmptyTables()) },
  'experimental/aggregate': {
    rate: transformation('every: duration, ?groupColumns: [string], ?unit: duration', (args) => [
      derivative({ unit: unitArgument(args), nonNegative: true }),
      new Window(layoutArgument(args), true),
      total('mean'),
      new Group(args.optionalList('groupColumns', 'string') ?? []),
      extendGroupKey(['_start', '_stop']),
      total('sum'),
      new FillEmptyTables(),
      ...stampAndJoin(),
    ]),
  },
}
