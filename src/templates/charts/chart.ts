// Turns the properties of a view into a template's chart. A view may hold anything, so it is read as leniently as a chart.

import { Spec } from '../spec.js'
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

interface Members {
  readonly axes?: readonly object[]
  readonly [key: string]: unknown
}

const COMPOSED: Readonly<Record<Composed, (view: Spec, kind: ChartKind) => Members>> = {
  colors: (view) => ({ colors: colorsOf(view) }),
  hexColors: (view) => ({ colors: view.texts('colors').map((hex) => ({ hex })) }),
  axes: (view, { axes: required = [] }) => ({
    axes: [...new Set([...required, ...view.part('axes').keys()])].map((name) => ({
      name,
      ...plainOf(view.part('axes').part(name), AXIS),
    })),
  }),
  xAxis: (view) => axisOf(view, 'x'),
  yAxis: (view) => axisOf(view, 'y'),
  histogramAxis: (view) => axisOf(view, 'x'),
  decimalPlaces(view) {
    const places = view.part('decimalPlaces')
    return places.flag('isEnforced') ? { decimalPlaces: places.integer('digits') } : {}
  },
  staticLegend: (view) => ({ staticLegend: plainOf(view.part('staticLegend'), STATIC_LEGEND) }),
  table(view) {
    const options = view.part('tableOptions')
    const sortBy = options.part('sortBy').text('internalName') || undefined
    return {
      tableOptions: { ...plainOf(options, TABLE_OPTIONS), sortBy },
      fieldOptions: view.parts('fieldOptions').map((column) => plainOf(column, TABLE_COLUMN)),
    }
  },
  map: (view) => ({
    ...plainOf(view.part('center'), { lat: 'number', lon: 'number' }),
    geoLayers: view.parts('layers').map((layer) => ({
      ...plainOf(layer, MAP_LAYER),
      ...Object.fromEntries(MAP_DIMENSIONS.map((key) => [key, plainOf(layer.part(key), AXIS)])),
      viewColors: colorsOf(layer),
    })),
  }),
}

/** Undefined if templates have no such kind of chart. */
export function chartOf(properties: object): Members | undefined {
  const view = Spec.ofObject(properties, 0, [])
  const kind = CHART_KINDS.find(({ type }) => type === view.text('type'))
  if (kind === undefined) return undefined
  const composed = kind.composed.map((name) => COMPOSED[name](view, kind))
  const members = Object.entries({
    kind: kind.name,
    ...plainOf(view, kind.plain),
    ...Object.assign({}, ...composed),
    axes: composed.flatMap(({ axes = [] }) => axes),
    queries: view.parts('queries').map((query) => ({ query: query.text('text') })),
  })
  return Object.fromEntries(members.filter(([, value]) => !(Array.isArray(value) && value.length === 0)))
}

/** Leaves out what is empty, since reading puts that back. */
function plainOf(view: Spec, plain: Plain): Members {
  const members = membersOf(plain).map(({ property, reader, key }) => [key, view[reader](property)] as const)
  return Object.fromEntries(members.filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value)))
}

function colorsOf(view: Spec): object[] {
  return view.parts('colors').map((color) => plainOf(color, COLOR))
}

function axisOf(view: Spec, name: string): Members {
  const texts = plainOf(view, {
    [`${name}AxisLabel`]: ['text', 'label'],
    [`${name}Prefix`]: ['text', 'prefix'],
    [`${name}Suffix`]: ['text', 'suffix'],
  })
  const domain = view.texts(`${name}Domain`).map(Number)
  return { axes: [{ name, ...texts, domain: domain.length > 0 ? domain : undefined }] }
}
