// Functions for one kind of data each, most of them pipelines of the usual steps.
import { builtin, inFlux, type Packages } from '../library/define.js'
import { formatDuration } from '../values/format.js'

const SQL_UNITS: Readonly<Record<string, string>> = {
  y: 'years',
  mo: 'months',
  w: 'weeks',
  d: 'days',
  h: 'hours',
  m: 'minutes',
  s: 'seconds',
  ms: 'milliseconds',
  us: 'microseconds',
  ns: 'nanoseconds',
}

export const RECIPES: Packages = {
  'experimental/iox': {
    sqlInterval: builtin('(d: duration) => string', (args) =>
      formatDuration(args.get('d', 'duration'))
        .replace(/\D+/g, (unit) => ` ${SQL_UNITS[unit] ?? unit} `)
        .trim(),
    ),
  },
  'experimental/prometheus': {
    // Telegraf's first format names a field after each bucket's bound, and its second has the bound in a tag.
    // The last step only puts the tables in the order of their keys.
    histogramQuantile: inFlux(
      `(tables=<-, quantile, metricVersion=2, onNonmonotonic="error") =>
        (if metricVersion == 1 then _boundsFromFields(tables)
          else if metricVersion == 2 then _boundsFromTag(tables)
          else die(msg: "metricVersion must be 1 or 2"))
        |> universe.histogramQuantile(quantile, onNonmonotonic)
        |> set(key: "quantile", value: string(v: quantile))
        |> group(columns: ["_time", "_value"], mode: "except")
        |> experimental.group(columns: [], mode: "extend")`,
      'universe',
      'experimental',
    ),
    _boundsFromFields: inFlux(`(tables) => tables
      |> filter(fn: (r) => not (r._field == "count" or r._field == "sum"))
      |> map(fn: (r) => ({r with le: float(v: r._field)}))
      |> group(columns: ["le", "_field", "_value"], mode: "except")`),
    _boundsFromTag: inFlux(`(tables) => tables
      |> group(columns: ["le", "_value"], mode: "except")
      |> map(fn: (r) => ({r with le: float(v: r.le)}))`),
  },
  'experimental/oee': {
    _stampedSum: inFlux(
      '(tables=<-, column) => tables |> sum(column) |> duplicate(column: "_stop", as: "_time")',
    ),
    _rise: inFlux(
      '(tables, column) => tables |> difference(columns: [column], nonNegative: true) |> _stampedSum(column)',
    ),
    _scored: inFlux(`(run, made, bad, planned, cycle) => {
      availability = float(v: run.runTime) / planned
      performance = made * cycle / float(v: run.runTime)
      quality = (made - bad) / made
      oee = availability * performance * quality
      return {run with availability, performance, quality, oee}
    }`),
    computeAPQ: inFlux(
      `(productionEvents, partEvents, runningState, plannedTime, idealCycleTime) => experimental.join(
        left: productionEvents
          |> events.duration(columnName: "runTime", unit: 1ns)
          |> filter(fn: (r) => r.state == runningState)
          |> _stampedSum(column: "runTime"),
        right: experimental.join(
          left: _rise(tables: partEvents, column: "partCount"),
          right: _rise(tables: partEvents, column: "badCount"),
          fn: (left, right) => ({left with badCount: right.badCount}),
        ),
        fn: (left, right) => _scored(
          run: left,
          made: float(v: right.partCount),
          bad: float(v: right.badCount),
          planned: float(v: int(v: plannedTime)),
          cycle: float(v: int(v: idealCycleTime)),
        ),
      )`,
      'experimental',
      'contrib/tomhollingworth/events',
    ),
    APQ: inFlux(`(tables=<-, runningState, plannedTime, idealCycleTime) => {
      productionEvents = tables
      partEvents = tables
      return computeAPQ(productionEvents, partEvents, runningState, plannedTime, idealCycleTime)
    }`),
  },
  'influxdata/influxdb/sample': {
    // The time is that of the last row once the tables are joined, which need not be the latest.
    alignToNow: inFlux(`(tables=<-) => {
      times = tables |> keep(columns: ["_time"]) |> last(column: "_time") |> findColumn(fn: (key) => true, column: "_time")
      return tables |> timeShift(duration: duration(v: int(v: now()) - int(v: times[0])))
    }`),
  },
}
