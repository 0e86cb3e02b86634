// All that Explore shows, and its spelling in the address. Anyone may have written an address, so each part is checked.
import type { Query, TimeRange } from '../queries/query.js'
import { DEFAULT_RANGE, durationMsOf, formatRange, parseRange } from '../queries/time-range.js'
import { parseZone } from '../views/zone.js'
import { AGGREGATES, fluxOf, NO_AGGREGATE, type Selection } from './builder/selection.js'

export const MODES = { builder: 'Builder', flux: 'Flux', influxql: 'InfluxQL' }
export const DISPLAYS = { chart: 'Chart', table: 'Table', iotdb: 'IoTDB' }

export interface ExploreView {
  readonly mode: keyof typeof MODES
  readonly selection: Selection
  /** The editor's text, as it was last run. */
  readonly text: string
  readonly database?: string
  readonly retentionPolicy?: string
  readonly range: TimeRange
  /** The range before the user began to zoom. */
  readonly unzoomed?: TimeRange
  /** Default: the browser's. */
  readonly zone?: string
  readonly isLive: boolean
  readonly display: keyof typeof DISPLAYS
}

export function viewAt(parameters: URLSearchParams): ExploreView {
  const get = (name: string): string | undefined => parameters.get(name) ?? undefined
  const all = (name: string): string[] => [...new Set(parameters.getAll(name))]
  const oneOf = <Value extends string>(name: string, values: readonly Value[]): Value =>
    values.find((value) => value === get(name)) ?? values[0]
  const mode = oneOf('mode', Object.keys(MODES) as ExploreView['mode'][])
  return {
    mode,
    selection: {
      bucket: get('bucket'),
      measurements: all('measurement'),
      fields: all('field'),
      tags: all('tag').map((key) => ({ key, values: all(`tag.${key}`) })),
      aggregate: oneOf('fn', [...AGGREGATES, NO_AGGREGATE]),
      every: durationMsOf(get('every') ?? '') ? get('every') : undefined,
    },
    // The editor knows only one kind of line break.
    text: (get('q') ?? '').replace(/\r\n?/g, '\n'),
    database: get('db'),
    retentionPolicy: get('rp'),
    range: parseRange(get('range')) ?? DEFAULT_RANGE,
    unzoomed: parseRange(get('unzoomed')),
    zone: parseZone(get('zone')),
    isLive: get('live') === 'true',
    display: oneOf('show', Object.keys(DISPLAYS) as ExploreView['display'][]),
  }
}

export function parametersOf(view: ExploreView): URLSearchParams {
  const { mode, selection, display } = view
  const parameters = new URLSearchParams()
  function add(name: string, values: string | readonly string[] | false | undefined): void {
    for (const value of [values || []].flat()) parameters.append(name, value)
  }
  add('mode', mode !== 'builder' && mode)
  add('bucket', selection.bucket)
  add('measurement', selection.measurements)
  add('field', selection.fields)
  for (const { key, values } of selection.tags) {
    add('tag', [key])
    add(`tag.${key}`, values)
  }
  add('fn', selection.aggregate !== AGGREGATES[0] && selection.aggregate)
  add('every', selection.every)
  add('db', view.database)
  add('rp', view.retentionPolicy)
  add('range', formatRange(view.range))
  add('unzoomed', view.unzoomed && formatRange(view.unzoomed))
  add('zone', view.zone)
  add('live', view.isLive && 'true')
  add('show', display !== 'chart' && display)
  add('q', mode !== 'builder' && view.text)
  return parameters
}

/** Undefined while there is nothing to run. */
export function queryOf({
  mode,
  selection,
  text,
  database,
  retentionPolicy,
}: ExploreView): Query | undefined {
  const query: Query =
    mode === 'influxql'
      ? { language: mode, text, database, retentionPolicy }
      : { language: 'flux', text: mode === 'flux' ? text : fluxOf(selection) }
  return query.text.trim() ? query : undefined
}
