// A template calls a cell a chart, and spells it otherwise than a view does. These tables say which properties InfluxDB
// gives the view of each kind of chart, and where in the chart each simple one comes from.

export type Reader = 'text' | 'number' | 'integer' | 'flag' | 'texts'

/** Simple properties, each with its type and, if that differs, its key in a chart. */
export type Plain = Readonly<Record<string, Reader | readonly [Reader, key: string]>>

export interface ChartKind {
  /** As a template spells it. Its case is free. */
  readonly name: string
  readonly type: string
  readonly plain: Plain
  /** The properties that have parts, apart from `queries`. */
  readonly composed: readonly Composed[]
  /** The axes that a chart must have. */
  readonly axes?: readonly string[]
}

/** `hexColors` is `colors` as a list of codes. `xAxis` and `yAxis` stand for a label, a domain, a prefix and a suffix each. */
export type Composed =
  | 'colors'
  | 'hexColors'
  | 'axes'
  | 'xAxis'
  | 'yAxis'
  | 'histogramAxis'
  | 'decimalPlaces'
  | 'staticLegend'
  | 'table'
  | 'map'

const NOTE: Plain = { note: 'text', showNoteWhenEmpty: ['flag', 'noteOnEmpty'] }
const UNITS: Plain = { prefix: 'text', suffix: 'text' }
const SINGLE_VALUE: Plain = { ...NOTE, ...UNITS, tickPrefix: 'text', tickSuffix: 'text' }
const LEGEND: Plain = {
  legendColorizeRows: 'flag',
  legendHide: 'flag',
  legendOpacity: 'number',
  legendOrientationThreshold: 'integer',
}

function columnOf(axis: 'x' | 'y'): Plain {
  return {
    [`${axis}Column`]: ['text', `${axis}Col`],
    [`generate${axis.toUpperCase()}AxisTicks`]: 'texts',
    [`${axis}TotalTicks`]: 'integer',
    [`${axis}TickStart`]: 'number',
    [`${axis}TickStep`]: 'number',
  }
}

const PLOT: Plain = { ...NOTE, ...LEGEND, ...columnOf('x'), ...columnOf('y'), timeFormat: 'text' }
const LINES: Plain = { ...PLOT, shadeBelow: ['flag', 'shade'], hoverDimension: 'text', position: 'text' }
const BOTH = ['x', 'y']

export const CHART_KINDS: readonly ChartKind[] = [
  { name: 'Markdown', type: 'markdown', plain: { note: 'text' }, composed: [] },
  { name: 'Single_Stat', type: 'single-stat', plain: SINGLE_VALUE, composed: ['colors', 'decimalPlaces'] },
  { name: 'Gauge', type: 'gauge', plain: SINGLE_VALUE, composed: ['colors', 'decimalPlaces'] },
  {
    name: 'Xy',
    type: 'xy',
    plain: { ...LINES, geom: 'text' },
    composed: ['colors', 'axes', 'staticLegend'],
    axes: BOTH,
  },
  {
    name: 'Single_Stat_Plus_Line',
    type: 'line-plus-single-stat',
    plain: { ...LINES, ...UNITS },
    composed: ['colors', 'axes', 'staticLegend', 'decimalPlaces'],
    axes: BOTH,
  },
  {
    name: 'Band',
    type: 'band',
    plain: {
      ...PLOT,
      geom: 'text',
      hoverDimension: 'text',
      upperColumn: 'text',
      mainColumn: 'text',
      lowerColumn: 'text',
    },
    composed: ['colors', 'axes', 'staticLegend'],
  },
  {
    name: 'Heatmap',
    type: 'heatmap',
    plain: { ...PLOT, binSize: 'integer' },
    composed: ['hexColors', 'xAxis', 'yAxis'],
    axes: BOTH,
  },
  {
    name: 'Scatter',
    type: 'scatter',
    plain: { ...PLOT, fillColumns: 'texts', symbolColumns: 'texts' },
    composed: ['hexColors', 'xAxis', 'yAxis'],
    axes: BOTH,
  },
  {
    name: 'Mosaic',
    type: 'mosaic',
    plain: {
      ...NOTE,
      ...LEGEND,
      ...columnOf('x'),
      timeFormat: 'text',
      hoverDimension: 'text',
      fillColumns: 'texts',
      yLabelColumnSeparator: 'text',
      yLabelColumns: 'texts',
      ySeriesColumns: 'texts',
    },
    composed: ['hexColors', 'xAxis', 'yAxis'],
  },
  {
    name: 'Histogram',
    type: 'histogram',
    plain: {
      ...NOTE,
      ...LEGEND,
      xColumn: ['text', 'xCol'],
      fillColumns: 'texts',
      position: 'text',
      binCount: 'integer',
    },
    composed: ['colors', 'histogramAxis'],
    axes: ['x'],
  },
  {
    name: 'Table',
    type: 'table',
    plain: { ...NOTE, timeFormat: 'text' },
    composed: ['colors', 'decimalPlaces', 'table'],
  },
  {
    name: 'Geo',
    type: 'geo',
    plain: {
      ...NOTE,
      zoom: 'number',
      mapStyle: 'text',
      allowPanAndZoom: 'flag',
      detectCoordinateFields: 'flag',
    },
    composed: ['colors', 'map'],
  },
]

export const AXIS: Plain = { label: 'text', ...UNITS, base: 'text', scale: 'text' }

export const COLOR: Plain = { id: 'text', type: 'text', hex: 'text', name: 'text', value: 'number' }

export const STATIC_LEGEND: Plain = {
  colorizeRows: 'flag',
  heightRatio: 'number',
  show: 'flag',
  opacity: 'number',
  orientationThreshold: 'integer',
  valueAxis: 'text',
  widthRatio: 'number',
}

export const TABLE_OPTIONS: Plain = { verticalTimeAxis: 'flag', wrapping: 'text', fixFirstColumn: 'flag' }

export const TABLE_COLUMN: Plain = {
  internalName: ['text', 'fieldName'],
  displayName: 'text',
  visible: 'flag',
}

export const MAP_LAYER: Plain = {
  type: ['text', 'layerType'],
  radiusField: 'text',
  colorField: 'text',
  intensityField: 'text',
  radius: 'integer',
  blur: 'integer',
  interpolateColors: 'flag',
  trackWidth: 'integer',
  speed: 'integer',
  randomColors: 'flag',
  isClustered: 'flag',
}

export const MAP_DIMENSIONS = ['radiusDimension', 'colorDimension', 'intensityDimension']

export function membersOf(plain: Plain): { property: string; reader: Reader; key: string }[] {
  return Object.entries(plain).map(([property, entry]) => {
    const [reader, key] = typeof entry === 'string' ? [entry, property] : entry
    return { property, reader, key }
  })
}
