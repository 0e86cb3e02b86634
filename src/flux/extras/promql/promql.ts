// `internal/promql`: the functions that a PromQL query needs once it is translated into Flux.
import { compileRegex } from '../../../compute/text/regex.js'
import { type CivilTime, civilOf, daysInMonth, weekdayOf } from '../../../compute/time/calendar.js'
import { messageOf } from '../../../model/errors.js'
import { FluxError, uncodedError } from '../../errors.js'
import { Arguments } from '../../library/arguments.js'
import { builtin, inFlux, type Member, type Packages } from '../../library/define.js'
import { parseFloat64 } from '../../library/values/conversions.js'
import { replaceAll } from '../../library/values/regexp.js'
import { columnArgument, perTable, type Step, streamOf, transformation } from '../../plan/node.js'
import { Column } from '../../tables/column.js'
import { flowOf } from '../../tables/flow.js'
import { GroupKey } from '../../tables/group-key.js'
import { Table } from '../../tables/table.js'
import { boundColumns } from '../../transforms/window.js'
import { Regexp } from '../../values/scalars.js'
import {
  changeOver,
  countSteps,
  lastStep,
  lineThrough,
  quantileOf,
  type Sample,
  smoothed,
} from './samples.js'

/** Go's zero time, the year 1, as it wraps around in 64 bits of nanoseconds. */
const ZERO_TIME = BigInt.asIntN(64, -62_135_596_800n * 10n ** 9n)

function valuesOf(table: Table): number[] {
  return table
    .get('_value', 'float')
    .cells(table.length)
    .filter((cell) => typeof cell === 'number')
}

function samplesOf(table: Table): Sample[] {
  const [times, values] = [table.get('_time', 'time'), table.get('_value', 'float')]
  const rows = Array.from({ length: table.length }, (_, row) => ({
    time: times.at(row),
    value: values.at(row),
  }))
  return rows.filter((row): row is Sample => row.time !== null && row.value !== null)
}

function boundOf({ key }: Table, label: string): bigint {
  const bound = key.find(label)
  if (bound?.type === 'time' && bound.constant !== null) return bound.constant as bigint
  throw uncodedError(`the group key must hold the time ${label}`)
}

/** One row for each table. Where there is no result, only the key's columns remain. */
function summary(summarize: (table: Table) => number | undefined): Step {
  return perTable((table) => {
    const value = summarize(table)
    if (value === undefined) return Table.keyed(table.key, [], 0)
    return Table.keyed(table.key, [Column.constant('_value', 'float', value)], 1)
  })
}

function flag(args: Arguments, name: string): boolean {
  return args.optional(name, 'bool') ?? false
}

function extrapolatedRate(args: Arguments): Step {
  const [isCounter, isRate] = [flag(args, 'isCounter'), flag(args, 'isRate')]
  return summary((table) => {
    const range = { start: boundOf(table, '_start'), stop: boundOf(table, '_stop') }
    const change = changeOver(samplesOf(table), range, isCounter)
    return isRate && change !== undefined ? change / (Number(range.stop - range.start) / 1e9) : change
  })
}

function holtWinters(args: Arguments): Step {
  const [level, trend] = ['smoothingFactor', 'trendFactor'].map((name) => {
    const weight = args.optional(name, 'float') ?? 0
    if (weight > 0 && weight < 1) return weight
    throw uncodedError(`${name} must lie between 0 and 1`)
  })
  return summary((table) =>
    smoothed(
      samplesOf(table).map(({ value }) => value),
      level,
      trend,
    ),
  )
}

function linearRegression(args: Arguments): Step {
  const [predicts, seconds] = [flag(args, 'predict'), args.optional('fromNow', 'float') ?? 0]
  return summary((table) => {
    const samples = samplesOf(table)
    if (samples.length < 2) return undefined
    const { slope, intercept } = lineThrough(samples, boundOf(table, '_stop'))
    return predicts ? intercept + slope * seconds : slope
  })
}

function histogramQuantile(args: Arguments): Step {
  const quantile = args.get('quantile', 'float')
  const [countLabel, boundLabel] = [
    columnArgument(args, 'countColumn'),
    columnArgument(args, 'upperBoundColumn', 'le'),
  ]
  const label = columnArgument(args, 'valueColumn')
  return perTable((table) => {
    const counts = table.get(countLabel, 'float').cells(table.length)
    if (!table.find(boundLabel)) return Table.keyed(table.key, [Column.constant(label, 'float', null)], 0)
    if (counts.includes(null)) throw uncodedError(`column "${countLabel}" holds a null`)
    const bounds = table.get(boundLabel, 'string')
    // A bin whose bound is no number counts as an empty one at zero.
    const bins = counts.map((count, row) => {
      const bound = parseFloat64(String(bounds.at(row)))
      return bound === undefined ? { bound: 0, count: 0 } : { bound, count: count as number }
    })
    return Table.keyed(table.key, [Column.constant(label, 'float', quantileOf(quantile, bins))], 1)
  })
}

function wholeTextPattern(args: Arguments): Regexp {
  try {
    return new Regexp(compileRegex(`^(?:${args.get('regex', 'string')})$`, args.context.environment.limits))
  } catch (cause) {
    throw cause instanceof FluxError ? cause : uncodedError(messageOf(cause), cause)
  }
}

/** Labels are the group key's columns, and one that is empty is the same as none. */
function labelReplace(args: Arguments): Step {
  const [source, destination, template] = ['source', 'destination', 'replacement'].map((name) =>
    args.get(name, 'string'),
  )
  const pattern = wholeTextPattern(args)
  const relabelled = (key: GroupKey): GroupKey => {
    const text = String(key.find(source)?.constant ?? '')
    if (!pattern.test(text)) return key
    const value = replaceAll(
      new Arguments({ ...args.site, names: ['r', 'v', 't'] }, [pattern, text, template]),
    )
    const others = new GroupKey(key.columns.filter(({ label }) => label !== destination))
    return value === '' ? others : others.with(Column.constant(destination, 'string', value))
  }
  return perTable((table) => Table.keyed(relabelled(table.key), [table.get('_value', 'float')], table.length))
}

/** In seconds, cut to milliseconds. An aggregate has no `_time`, and stands at the end of its range. */
function withTimestamps(table: Table): Table {
  const times = table.times(table.find('_time') ? '_time' : '_stop')
  const seconds = Float64Array.from(times, (time) => Number(time / 1_000_000n) / 1000)
  return table.with(Column.of(table.get('_value', 'float').label, seconds))
}

function emptyTable(): Table {
  const columns = [Column.constant('_time', 'time', null), Column.constant('_value', 'float', null)]
  return Table.keyed(new GroupKey(boundColumns({ start: ZERO_TIME, stop: ZERO_TIME })), columns, 0)
}

function datePart(partOf: (civil: CivilTime) => number): Member {
  return builtin('(timestamp: float) => float', (args) => {
    const nanoseconds = Math.trunc(args.get('timestamp', 'float') * 1e9)
    // Go turns a float that no integer can hold into the least one.
    return partOf(civilOf(Math.abs(nanoseconds) < 2 ** 63 ? BigInt(nanoseconds) : -(2n ** 63n)))
  })
}

export const PROMQL: Packages = {
  'internal/promql': {
    changes: transformation('', () =>
      summary((table) => countSteps(valuesOf(table), (a, b) => a !== b && !Object.is(a, b))),
    ),
    resets: transformation('', () => summary((table) => countSteps(valuesOf(table), (a, b) => b < a))),
    instantRate: transformation('?isRate: bool', (args) =>
      summary((table) => lastStep(samplesOf(table), flag(args, 'isRate'))),
    ),
    extrapolatedRate: transformation('?isCounter: bool, ?isRate: bool', extrapolatedRate),
    holtWinters: transformation('?smoothingFactor: float, ?trendFactor: float', holtWinters),
    linearRegression: transformation('?predict: bool, ?fromNow: float', linearRegression),
    promHistogramQuantile: transformation(
      '?quantile: float, ?countColumn: string, ?upperBoundColumn: string, ?valueColumn: string',
      histogramQuantile,
    ),
    labelReplace: transformation(
      'source: string, destination: string, regex: string, replacement: string',
      labelReplace,
    ),
    timestamp: transformation('', () => perTable(withTimestamps)),
    emptyTable: builtin('() => stream[{_start: time, _stop: time, _time: time, _value: float}]', (args) =>
      streamOf(args, { run: () => flowOf(emptyTable) }),
    ),
    promqlYear: datePart(({ year }) => year),
    promqlMonth: datePart(({ month }) => month),
    promqlDayOfMonth: datePart(({ day }) => day),
    promqlDayOfWeek: datePart(weekdayOf),
    promqlDaysInMonth: datePart(({ year, month }) => daysInMonth(year, month)),
    promqlHour: datePart(({ hour }) => hour),
    promqlMinute: datePart(({ minute }) => minute),
    // Outside 0 to 1, the quantile is the infinity on that side.
    quantile: inFlux(
      `(tables=<-, q, method="exact_mean") =>
        if q >= 0.0 and q <= 1.0 then tables |> universe.quantile(q, method)
        else tables |> reduce(fn: (r, accumulator) => accumulator, identity: {_value: float(v: if q < 0.0 then "-Inf" else "+Inf")})`,
      'universe',
    ),
    join: inFlux('experimental.join', 'experimental'),
  },
}
