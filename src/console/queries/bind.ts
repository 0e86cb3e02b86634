// Gives a query its time range and variables. Flux gets them as a syntax tree beside its text, so that a value can never
// be read as code, and an error's position is that in the editor.
import type { Bindings, Query, TimeRange } from './query.js'
import { DEFAULT_RANGE, durationMsOf, spanOf, windowMsOf } from './time-range.js'

export interface BoundFlux {
  readonly flux: string
  /** Absent for a query that declares `v` itself, as those that InfluxDB has saved as tasks do. */
  readonly extern?: object
}

export interface BoundInfluxql {
  readonly influxql: string
  readonly database?: string
  readonly retentionPolicy?: string
}

type Macro = 'timeFilter' | '__interval'

/** A macro, or a string, quoted name or comment, in which there is none. */
const MACRO = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|--.*|\$(timeFilter|__interval)\b/g

const OWN_V = /^(?:option\s+)?v\s*=\s*\{/m

export function bind(query: Query, bindings: Bindings): BoundFlux | BoundInfluxql {
  const { range = DEFAULT_RANGE, windowMs = windowMsOf(range), variables = {} } = bindings
  if (query.language === 'flux')
    return {
      flux: query.text,
      extern: OWN_V.test(query.text) ? undefined : externOf(range, windowMs, variables),
    }
  const influxql = withMacros(query.text, { timeFilter: timeFilterOf(range), __interval: `${windowMs}ms` })
  return { influxql, database: query.database, retentionPolicy: query.retentionPolicy }
}

export function withMacros(text: string, values: Readonly<Record<Macro, string>>): string {
  return text.replace(MACRO, (found, name?: Macro) => (name === undefined ? found : values[name]))
}

function timeFilterOf(range: TimeRange): string {
  if ('last' in range) return `(time >= now() - ${durationMsOf(range.last)}ms AND time <= now())`
  const [start, stop] = spanOf(range)
  return `(time >= ${start}ms AND time < ${stop}ms)`
}

/** The `option v` that InfluxDB's own pages give, on which its dashboards count. */
function externOf(range: TimeRange, windowMs: number, variables: Readonly<Record<string, string>>): object {
  const name = (text: string): object => ({ type: 'Identifier', name: text })
  const time = (value: string): object => ({ type: 'DateTimeLiteral', value })
  const duration = (magnitude = 0): object => ({
    type: 'DurationLiteral',
    values: [{ magnitude, unit: 'ms' }],
  })
  const members = new Map<string, object>([
    ...Object.entries(variables).map(([key, value]) => [key, { type: 'StringLiteral', value }] as const),
    [
      'timeRangeStart',
      'last' in range
        ? { type: 'UnaryExpression', operator: '-', argument: duration(durationMsOf(range.last)) }
        : time(range.start),
    ],
    ['timeRangeStop', 'last' in range ? { type: 'CallExpression', callee: name('now') } : time(range.stop)],
    ['windowPeriod', duration(windowMs)],
  ])
  const properties = Array.from(members, ([key, value]) => ({ type: 'Property', key: name(key), value }))
  const assignment = {
    type: 'VariableAssignment',
    id: name('v'),
    init: { type: 'ObjectExpression', properties },
  }
  // A mirror passes this on to InfluxDB, which refuses a file without `imports`.
  return { type: 'File', package: null, imports: [], body: [{ type: 'OptionStatement', assignment }] }
}
