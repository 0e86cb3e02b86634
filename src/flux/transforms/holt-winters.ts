import { adaptiveNelderMead } from '../../compute/forecast/adaptive-nelder-mead.js'
import { holtWinters } from '../../compute/forecast/holt-winters.js'
import { Pacer } from '../../compute/scheduling/pacer.js'
import { addDuration } from '../../compute/time/calendar.js'
import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import type { Arguments } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import { columnArgument, perTable, type Step, type StepContext, transformation } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { Table } from '../tables/table.js'

export const HOLT_WINTERS: Packages = {
  universe: {
    holtWinters: transformation(
      'n: int, interval: duration, ?withFit: bool, ?column: string, ?timeColumn: string, ?seasonality: int, ?withMinSSE: bool',
      forecasting,
    ),
  },
}

/** The search holds a square of numbers with this side. */
const LONGEST_SEASON = 2000

function forecasting(args: Arguments): Step {
  const horizon = Number(args.get('n', 'int'))
  const interval = args.get('interval', 'duration')
  const season = Number(args.optional('seasonality', 'int') ?? 0)
  const [withFit, withError] = ['withFit', 'withMinSSE'].map((name) => args.optional(name, 'bool') ?? false)
  const [label, timeLabel] = [columnArgument(args), columnArgument(args, 'timeColumn', '_time')]
  if (interval.isZero || interval.isNegative) throw new FluxError('interval must be positive')
  if (season > LONGEST_SEASON) throw new FluxError(`seasonality must be at most ${LONGEST_SEASON}`)

  return perTable(async (table, run) => {
    const [timeColumn, column] = [table.get(timeLabel, 'time'), table.numeric(label)]
    const { observed, first, last } = sample(table, timeColumn, column, interval.approximateNanoseconds, run)
    run.memory.expect(observed.length + horizon)
    const options = { horizon, season, missingFactor: 1, minimize: adaptiveNelderMead }
    const fit =
      horizon > 0 && observed.length >= Math.max(2, season)
        ? await holtWinters(observed, options, new QueryPacer(run.context))
        : { values: new Float64Array(), squaredError: 0 }
    const values = withFit ? fit.values : fit.values.subarray(observed.length)
    const times = new BigInt64Array(values.length)
    let time = withFit ? first : addDuration(last, interval)
    for (let row = 0; row < times.length; row++, time = addDuration(time, interval)) times[row] = time
    const columns = [Column.ofTimes('_time', times), Column.of('_value', values)]
    if (withError) columns.push(Column.constant('minSSE', 'float', fit.squaredError))
    return Table.keyed(table.key, columns, values.length)
  })
}

/** Also obeys the query's time limit. */
class QueryPacer extends Pacer {
  constructor(readonly context: Context) {
    super(context.environment.signal)
  }

  override async pause(): Promise<void> {
    await super.pause()
    await this.context.pause()
  }
}

interface Samples {
  /** NaN marks a gap. */
  readonly observed: number[]
  readonly first: bigint
  readonly last: bigint
}

/** The first value that is nearest to each multiple of the interval. */
function sample(
  table: Table,
  times: Column,
  values: Column,
  interval: bigint,
  { memory }: StepContext,
): Samples {
  const observed: number[] = []
  let [first, last, firstSlot] = [0n, 0n, 0n]
  for (let row = 0; row < table.length; row++) {
    const [time, value] = [times.at(row) as bigint | null, values.at(row)]
    if (time === null || (value === null && observed.length === 0)) continue
    const slot = (time + interval / 2n) / interval
    if (observed.length === 0) [first, firstSlot] = [time, slot]
    const place = Number(slot - firstSlot)
    if (place < observed.length) continue
    if (!Number.isFinite(Number(value))) throw new FluxError('NaN/Inf in input')
    memory.expect(place)
    while (observed.length < place) observed.push(Number.NaN)
    observed.push(Number(value ?? Number.NaN))
    last = time
  }
  return { observed, first, last }
}
