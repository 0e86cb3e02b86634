// Turns a template's chart into the properties of a view.

import { orNull, type Spec } from '../spec.js'
import {
  AXIS,
  CHART_KINDS,
  type ChartKind,
  COLOR,
  type Composed,
  MAP_DIMENSIONS,
  MAP_LAYER,
  membersOf,
  type Plain,
  STATIC_LEGEND,
  TABLE_COLUMN,
  TABLE_OPTIONS,
} from './kinds.js'

const NO_BUILDER = {
  buckets: [],
  tags: [],
  functions: [],
  aggregateWindow: { period: '', fillValues: false },
}

const COMPOSED: Readonly<Record<Composed, (chart: Spec) => object>> = {
  colors: (chart) => ({ colors: colorsIn(chart, 'colors') }),
  hexColors: (chart) => ({ colors: chart.parts('colors').map((color) => color.text('hex')) }),
  axes: (chart) => ({
    axes: Object.fromEntries(
      chart.parts('axes').map((axis) => [nameOf(axis), { bounds: [], ...plainIn(axis, AXIS) }]),
    ),
  }),
  xAxis: (chart) => ({ ...extentOf(chart, 'x'), ...unitsOf(chart, 'x') }),
  yAxis: (chart) => ({ ...extentOf(chart, 'y'), ...unitsOf(chart, 'y') }),
  histogramAxis: (chart) => extentOf(chart, 'x'),
  decimalPlaces: (chart) => ({
    decimalPlaces: {
      isEnforced: typeof chart.value('decimalPlaces') === 'number',
      digits: chart.integer('decimalPlaces'),
    },
  }),
  staticLegend(chart) {
    const members = Object.entries(plainIn(chart.part('staticLegend'), STATIC_LEGEND))
    return { staticLegend: Object.fromEntries(members.filter(([, value]) => value)) }
  },
  table(chart) {
    const options = chart.part('tableOptions')
    options.requireOneOf('wrapping', options.text('wrapping'), ['', 'single-line', 'truncate', 'wrap'])
    const sortBy = { internalName: options.text('sortBy'), displayName: '', visible: false }
    return {
      tableOptions: { ...plainIn(options, TABLE_OPTIONS), sortBy },
      fieldOptions: chart.parts('fieldOptions').map((column) => plainIn(column, TABLE_COLUMN)),
    }
  },
  map: (chart) => ({
    center: { lat: chart.number('lat'), lon: chart.number('lon') },
    layers: orNull(chart.parts('geoLayers').map(layerOf)),
  }),
}

export function propertiesOf(chart: Spec, queries: readonly string[]): object {
  const kind = CHART_KINDS.find(({ name }) => name.toLowerCase() === chart.word('kind'))
  if (kind === undefined) {
    chart.requireOneOf(
      'kind',
      chart.text('kind'),
      CHART_KINDS.map(({ name }) => name),
    )
    return {}
  }
  const plain = { shape: 'chronograf-v2', type: kind.type, ...plainIn(chart, kind.plain) }
  if (kind.type === 'markdown') return plain
  checkChart(chart, kind)
  return Object.assign(
    plain,
    {
      queries: orNull(
        queries.map((text) => ({ text, editMode: 'advanced', name: '', builderConfig: NO_BUILDER })),
      ),
    },
    ...kind.composed.map((name) => COMPOSED[name](chart)),
  )
}

function checkChart(chart: Spec, { type, axes = [], plain }: ChartKind): void {
  for (const key of ['width', 'height']) chart.require(key, chart.integer(key) > 0, 'must be greater than 0')
  for (const name of axes) chart.require('axes', axisIn(chart, name), `must have the axis ${name}`)
  const colors = chart.parts('colors')
  for (const color of colors) color.require('hex', color.text('hex'))
  for (const end of type === 'gauge' ? ['min', 'max'] : [])
    chart.require(
      'colors',
      colors.some((color) => color.text('type') === end),
      `must have one of the type ${end}`,
    )
  if (type === 'xy')
    chart.requireOneOf('geom', chart.text('geom'), ['line', 'step', 'stacked', 'monotoneX', 'bar'])
  if ('shadeBelow' in plain)
    chart.requireOneOf('position', chart.word('position'), ['', 'overlaid', 'stacked'])
}

function plainIn(spec: Spec, plain: Plain): object {
  return Object.fromEntries(
    membersOf(plain).map(({ property, reader, key }) => [
      property,
      reader === 'texts' ? orNull(spec.texts(key)) : spec[reader](key),
    ]),
  )
}

function nameOf(spec: Spec): string {
  return spec.text('name').trim()
}

function colorsIn(spec: Spec, key: string): readonly object[] | null {
  return orNull(spec.parts(key).map((color) => ({ ...plainIn(color, COLOR), name: nameOf(color) })))
}

function axisIn(chart: Spec, name: string): Spec | undefined {
  return chart.parts('axes').find((axis) => nameOf(axis) === name)
}

function extentOf(chart: Spec, name: string): object {
  const axis = axisIn(chart, name)
  const domain = axis?.texts('domain').map(Number) ?? []
  axis?.require('domain', domain.every(Number.isFinite), 'must hold numbers')
  return { [`${name}AxisLabel`]: axis?.text('label') ?? '', [`${name}Domain`]: orNull(domain) ?? undefined }
}

function unitsOf(chart: Spec, name: string): object {
  const axis = axisIn(chart, name)
  return { [`${name}Prefix`]: axis?.text('prefix') ?? '', [`${name}Suffix`]: axis?.text('suffix') ?? '' }
}

function layerOf(layer: Spec): object {
  const dimensions = MAP_DIMENSIONS.map((key) => [key, { bounds: null, ...plainIn(layer.part(key), AXIS) }])
  return {
    ...plainIn(layer, MAP_LAYER),
    ...Object.fromEntries(dimensions),
    colors: colorsIn(layer, 'viewColors'),
  }
}
