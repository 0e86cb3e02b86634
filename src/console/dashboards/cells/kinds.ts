// The kinds of cell that the console draws: their names, first sizes and properties, and the options that can be edited.
import type { Query } from '../../queries/query.js'
import { type Color, type Properties, storeQuery } from './properties.js'

export interface Option {
  readonly label: string
  readonly path: string
  /** A plain text by default. A `bound` is a number that is stored as text. */
  readonly input?: 'count' | 'bound' | 'digits' | 'switch' | Readonly<Record<string, string>>
}

interface Kind {
  readonly name: string
  readonly size: { readonly w: number; readonly h: number }
  /** All that InfluxDB's own pages need to draw it. */
  readonly defaults: Properties
  readonly options: readonly Option[]
  /** The type of the colors that mark its thresholds. */
  readonly thresholdType?: string
}

function color(type: string, hex: string, value: number, id: string = type): Color {
  return { id, type, hex, value, name: type }
}

const AXIS = { bounds: ['', ''], label: '', prefix: '', suffix: '', base: '10', scale: 'linear' }
const GRAPH = { geom: 'line', position: 'overlaid', axes: { x: AXIS, y: AXIS } }
const NUMBER = { prefix: '', suffix: '', decimalPlaces: { isEnforced: false, digits: 2 } }
const BASE_COLOR = color('text', '#7A65F2', 0, 'base')

const DIGITS: Option = { label: 'Decimal places', path: 'decimalPlaces', input: 'digits' }
const NUMBER_OPTIONS: readonly Option[] = [
  { label: 'Prefix', path: 'prefix' },
  { label: 'Suffix', path: 'suffix' },
  DIGITS,
]
const POSITION: Option = {
  label: 'Series',
  path: 'position',
  input: { overlaid: 'Overlaid', stacked: 'Stacked' },
}
const AXIS_OPTIONS: readonly Option[] = [
  { label: 'Axis label', path: 'axes.y.label' },
  { label: 'Unit', path: 'axes.y.suffix' },
  { label: 'Minimum', path: 'axes.y.bounds.0', input: 'bound' },
  { label: 'Maximum', path: 'axes.y.bounds.1', input: 'bound' },
  { label: 'Multiples', path: 'axes.y.base', input: { '10': 'Of 1,000', '2': 'Of 1,024', '': 'None' } },
  { label: 'Shade below', path: 'shadeBelow', input: 'switch' },
]

export const KINDS: ReadonlyMap<string | undefined, Kind> = new Map(
  Object.entries<Kind>({
    xy: {
      name: 'Graph',
      size: { w: 6, h: 4 },
      defaults: GRAPH,
      options: [
        {
          label: 'Shape',
          path: 'geom',
          input: { line: 'Lines', monotoneX: 'Curves', step: 'Steps', bar: 'Bars' },
        },
        POSITION,
        ...AXIS_OPTIONS,
      ],
    },
    'line-plus-single-stat': {
      name: 'Graph and single stat',
      size: { w: 4, h: 3 },
      defaults: { ...GRAPH, ...NUMBER, colors: [BASE_COLOR] },
      options: [...NUMBER_OPTIONS, ...AXIS_OPTIONS],
      thresholdType: 'text',
    },
    'single-stat': {
      name: 'Single stat',
      size: { w: 3, h: 2 },
      defaults: { ...NUMBER, colors: [BASE_COLOR] },
      options: NUMBER_OPTIONS,
      thresholdType: 'text',
    },
    gauge: {
      name: 'Gauge',
      size: { w: 3, h: 3 },
      defaults: { ...NUMBER, colors: [color('min', '#7A65F2', 0), color('max', '#7A65F2', 100)] },
      options: NUMBER_OPTIONS,
      thresholdType: 'threshold',
    },
    table: {
      name: 'Table',
      size: { w: 6, h: 4 },
      defaults: {
        tableOptions: { verticalTimeAxis: true },
        fieldOptions: [],
        decimalPlaces: NUMBER.decimalPlaces,
      },
      options: [DIGITS, { label: 'Time format', path: 'timeFormat' }],
    },
    histogram: {
      name: 'Histogram',
      size: { w: 6, h: 4 },
      defaults: { xColumn: '_value', fillColumns: [], position: 'stacked', binCount: 30 },
      options: [
        { label: 'Column', path: 'xColumn' },
        { label: 'Bins', path: 'binCount', input: 'count' },
        { label: 'Axis label', path: 'xAxisLabel' },
        POSITION,
      ],
    },
    markdown: { name: 'Note', size: { w: 4, h: 2 }, defaults: {}, options: [] },
  }),
)

export function sizeOf({ type }: Properties): Kind['size'] {
  return KINDS.get(type)?.size ?? { w: 6, h: 4 }
}

export function newProperties(type: string, query: Query = { language: 'flux', text: '' }): Properties {
  return withKind(type === 'markdown' ? {} : { queries: [storeQuery(query)] }, type)
}

/** Keeps what the former kind had, so that going back loses nothing. */
export function withKind(properties: Properties, type: string): Properties {
  const { defaults = {} } = KINDS.get(type) ?? {}
  const colors = properties.colors ?? []
  const lacking = defaults.colors?.filter((needed) => !colors.some((had) => had.type === needed.type)) ?? []
  // A graph's columns are not a histogram's: one has the time along the bottom, and the other the values.
  const { xColumn, ...kept } = properties
  const isHistogram = (kind?: string): boolean => kind === 'histogram'
  return {
    note: '',
    ...defaults,
    ...(isHistogram(type) === isHistogram(properties.type) ? properties : kept),
    type,
    shape: 'chronograf-v2',
    colors: [...colors, ...lacking],
  }
}
