// What the user has chosen in the builder, and the queries that it stands for.
import { inFlux, inInfluxql } from '../quoting.js'
import { conditionOf, type Filter, type Scope } from '../schema.js'

/** Both languages have them under these names. */
export const AGGREGATES = 'mean median min max sum count first last spread stddev'.split(' ')
export const NO_AGGREGATE = 'none'

export interface Selection {
  readonly bucket?: string
  readonly measurements: readonly string[]
  readonly fields: readonly string[]
  readonly tags: readonly Filter[]
  readonly aggregate: string
  /** A duration. Without it, the window follows the time range. */
  readonly every?: string
}

/** Undefined until a bucket and a measurement are chosen. */
export function scopeOf({ bucket, measurements, fields, tags }: Selection): Scope | undefined {
  if (bucket === undefined || measurements.length === 0) return undefined
  const filters = [{ key: '_measurement', values: measurements }, { key: '_field', values: fields }, ...tags]
  return { bucket, filters: filters.filter(({ values }) => values.length > 0) }
}

export function fluxOf(selection: Selection): string {
  const scope = scopeOf(selection)
  if (scope === undefined) return ''
  const { aggregate, every = 'v.windowPeriod' } = selection
  return [
    `from(bucket: ${inFlux(scope.bucket)})`,
    'range(start: v.timeRangeStart, stop: v.timeRangeStop)',
    ...scope.filters.map((filter) => `filter(fn: (r) => ${conditionOf(filter)})`),
    ...(aggregate === NO_AGGREGATE
      ? []
      : [`aggregateWindow(every: ${every}, fn: ${aggregate}, createEmpty: false)`]),
  ].join('\n  |> ')
}

export function influxqlOf(selection: Selection): string {
  if (scopeOf(selection) === undefined) return ''
  const { measurements, fields, tags, aggregate, every = '$__interval' } = selection
  const isRaw = aggregate === NO_AGGREGATE
  const names = fields.map((field) => inInfluxql(field))
  const columns = isRaw ? names : names.map((name) => `${aggregate}(${name}) AS ${name}`)
  const conditions = tags
    .filter(({ values }) => values.length > 0)
    .map(({ key, values }) => values.map((value) => `${inInfluxql(key)}::tag = ${inInfluxql(value, "'")}`))
    .map((tests) => (tests.length > 1 ? `(${tests.join(' OR ')})` : tests[0]))
  return [
    `SELECT ${columns.join(', ') || (isRaw ? '*' : `${aggregate}(*)`)}`,
    `FROM ${measurements.map((name) => inInfluxql(name)).join(', ')}`,
    `WHERE ${['$timeFilter', ...conditions].join(' AND ')}`,
    isRaw ? 'GROUP BY *' : `GROUP BY time(${every}), * fill(none)`,
  ].join('\n')
}
