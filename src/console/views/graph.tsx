import type {
  HistogramViewProperties,
  LinePlusSingleStatProperties,
  XYViewProperties,
} from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import { binsOf } from './chart/bins.js'
import { Chart } from './chart/chart.js'
import { withGaps } from './chart/gaps.js'
import { type Interval, type Shape, xExtent } from './chart/lines.js'
import type { Look } from './chart/scene.js'
import { type Drawing, seriesOf } from './chart/series.js'
import type { Drawn } from './props.js'
import { Remark } from './remark.js'
import { SingleStat } from './single-stat.js'
import { TableInstead } from './table/table.js'

const SHAPES = new Map<unknown, Shape>([
  ['step', 'stepAfter'],
  ['stepAfter', 'stepAfter'],
  ['stepBefore', 'stepBefore'],
  ['monotoneX', 'smooth'],
  ['bar', 'bars'],
])

export function Graph(props: Drawn<XYViewProperties> | Drawn<LinePlusSingleStatProperties>): VNode {
  const { properties, answer, zone, span, onZoom } = props
  const { xColumn, yColumn, colors } = properties
  const look = useMemo((): Look => {
    const geom = 'geom' in properties ? properties.geom : undefined
    const { position, shadeBelow = false, axes, timeFormat } = properties
    const stacked = geom === 'stacked' || position === 'stacked'
    return { shape: SHAPES.get(geom) ?? 'line', stacked, shaded: shadeBelow, axes, timeFormat }
  }, [properties])
  const drawing = useMemo((): Drawing => {
    const found = seriesOf(answer, xColumn, yColumn)
    return found.xIsTime ? { ...found, series: found.series.map(withGaps) } : found
  }, [answer, xColumn, yColumn])

  const { series, xIsTime, leftOut } = drawing
  if (series.length === 0) {
    const reason = leftOut > 0 ? 'The values are text' : 'The answer has no values over time'
    return <TableInstead reason={reason} answer={answer} zone={zone} />
  }
  const zoom = ([start, stop]: Interval): void =>
    onZoom?.({ start: new Date(start).toISOString(), stop: new Date(stop).toISOString() })
  return (
    <>
      <Chart
        drawing={drawing}
        look={look}
        colors={colors}
        zone={zone}
        domain={xIsTime && span ? domainOf(drawing, span) : undefined}
        onZoom={xIsTime && onZoom ? zoom : undefined}
      >
        {properties.type === 'line-plus-single-stat' && (
          <SingleStat properties={properties} answer={answer} />
        )}
      </Chart>
      {leftOut > 0 && (
        <Remark>
          {leftOut} series of text {leftOut === 1 ? 'is' : 'are'} not drawn.
        </Remark>
      )}
    </>
  )
}

/** The chosen range, widened to all points. A query may have a range of its own, far from that. */
function domainOf({ series }: Drawing, [start, stop]: readonly [number, number]): Interval | undefined {
  const [first, last] = xExtent(series)
  return last < start || first > stop ? undefined : [Math.min(start, first), Math.max(stop, last)]
}

export function Histogram({ properties, answer, zone }: Drawn<HistogramViewProperties>): VNode {
  const [drawing, look] = useMemo(() => {
    const bins = binsOf(answer, properties)
    const stacked = properties.position !== 'overlaid'
    const axes = { x: { label: properties.xAxisLabel } }
    return [bins, { shape: 'bins', stacked, shaded: false, axes, binWidth: bins.width }] as const
  }, [answer, properties])
  if (drawing.series.length === 0) {
    return <TableInstead reason="The answer has no numbers to count" answer={answer} zone={zone} />
  }
  return (
    <Chart drawing={drawing} look={look} colors={properties.colors} zone={zone} domain={drawing.domain} />
  )
}
