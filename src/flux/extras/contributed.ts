// The packages under `contrib` that only compute.
import { FluxError } from '../errors.js'
import { inFlux, type Packages } from '../library/define.js'
import { type StepContext, transformation } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { eachTable, type Flow } from '../tables/flow.js'
import { sortedByKey } from '../tables/key-order.js'
import { Table } from '../tables/table.js'

/** A least-squares line through values at 1, 2, 3 and so on, with the sums that it comes from. */
function fitOf(values: Float64Array): Record<'N' | 'sx' | 'sy' | 'sxx' | 'sxy' | 'slope', number> {
  const sumOf = (term: (x: number, y: number) => number): number =>
    values.reduce((sum, y, row) => sum + term(row + 1, y), 0)
  const N = values.length
  const [sx, sy, sxx, sxy] = [
    sumOf((x) => x),
    sumOf((_, y) => y),
    sumOf((x) => x * x),
    sumOf((x, y) => x * y),
  ]
  return { N, sx, sy, sxx, sxy, slope: (sxy - (sx * sy) / N) / (sxx - (sx * sx) / N) }
}

/** As in InfluxDB, every table is measured against the line of the first. */
function linearRegression(run: StepContext, input: Flow): Flow {
  let first: ReturnType<typeof fitOf> | undefined
  return eachTable(sortedByKey(input, run), run, (table) => {
    if (table.length === 0) return undefined
    const value = table.get('_value', 'float')
    if (value.cells(table.length).includes(null)) throw new FluxError('cannot fit a line through a null')
    const y = value.expand(table.length) as Float64Array
    first ??= fitOf(y)
    const { N, sx, sy, slope } = first
    const estimates = y.map((_, row) => slope * (row + 1) + (sy / N - slope * (sx / N)))
    const others = table.columns.filter((column) => column !== value)
    return new Table(table.key, others, table.length).with(
      ...Object.entries(first).map(([label, number]) => Column.constant(label, 'float', number)),
      Column.of(
        'x',
        y.map((_, row) => row + 1),
      ),
      Column.of('y', y),
      Column.of('y_hat', estimates),
      Column.of(
        'errors',
        y.map((actual, row) => (actual - estimates[row]) ** 2),
      ),
    )
  })
}

const RENAMED_RESULT = inFlux(
  '(tables=<-, column="_value", fn=(tables=<-, column) => tables, as) => tables |> fn(column) |> _renamed(from: column, to: as)',
)

export const CONTRIBUTED: Packages = {
  'contrib/anaisdg/statsmodels': { linearRegression: transformation('', () => ({ run: linearRegression })) },
  'contrib/anaisdg/anomalydetection': {
    // The names of the joined streams become the suffixes of columns. 1.4826 scales the MAD to a standard deviation.
    _deviations: inFlux(
      `(data=<-) => join(tables: {data: data, med: data |> median()}, on: ["_time"])
        |> map(fn: (r) => ({r with _value: math.abs(x: r._value_med - r._value_data)}))
        |> drop(columns: ["_value_data", "_value_med", "_start", "_stop"])`,
      'math',
    ),
    _withSpread: inFlux(`(diff=<-) => join(on: ["_time"], tables: {
      diff: diff,
      diff_med: diff |> median() |> filter(fn: (r) => r._value > 0.0) |> map(fn: (r) => ({r with MAD: 1.4826 * r._value})),
    })`),
    mad: inFlux(`(table=<-, threshold=3.0) => table
      |> group(columns: ["_time"])
      |> _deviations()
      |> _withSpread()
      |> map(fn: (r) => {
        score = r._value_diff / r._value_diff_med
        return {r with _value: score, level: if score >= threshold then "anomaly" else "normal"}
      })`),
  },
  'contrib/bonitoo-io/tickscript': {
    _renamed: inFlux(
      '(tables=<-, from, to) => tables |> rename(fn: (column) => if column == from then to else column)',
    ),
    _byMeasurement: inFlux(
      '(tables=<-) => tables |> experimental.group(mode: "extend", columns: ["_measurement"])',
      'experimental',
    ),
    defineCheck: inFlux(
      '(id, name, type="custom") => ({_check_id: id, _check_name: name, _type: type, tags: {}})',
    ),
    select: RENAMED_RESULT,
    compute: RENAMED_RESULT,
    selectWindow: inFlux(`(tables=<-, column="_value", fn, as, every, defaultValue) => tables
      |> aggregateWindow(every, fn, column)
      |> fill(column: column, value: defaultValue)
      |> _renamed(from: column, to: as)`),
    groupBy: inFlux('(tables=<-, columns) => tables |> group(columns) |> _byMeasurement()'),
    join: inFlux(
      `(tables, on=["_time"], measurement) => universe.join(tables, on)
        |> map(fn: (r) => ({r with _measurement: measurement}))
        |> _byMeasurement()`,
      'universe',
    ),
  },
  'contrib/jsternberg/influxdb': {
    // A host is passed on so that it is refused.
    _read: inFlux(
      '(bucket, host, start, stop) => (if host == "" then influxdb.from(bucket) else influxdb.from(bucket, host)) |> range(start, stop)',
      'influxdata/influxdb',
    ),
    from: inFlux(
      '(bucket, start, stop=now(), org="", host="", token="") => _read(bucket, host, start, stop)',
    ),
    select: inFlux(
      `(from, start, stop=now(), m, fields=[], org="", host="", token="", where=(r) => true) =>
        _read(bucket: from, host: host, start: start, stop: stop)
          |> filter(fn: (r) => r._measurement == m)
          |> filter(fn: where)
          |> filter(fn: if length(arr: fields) == 0 then (r) => true else (r) => contains(set: fields, value: r._field))
          |> schema.fieldsAsCols()
          |> drop(columns: ["_start", "_stop", "_measurement"])`,
      'influxdata/influxdb/schema',
    ),
  },
}
