import type { DashboardColor } from '@influxdata/influxdb-client-apis'
import { ZoomOut } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import { useTheme } from '../../theme.js'
import { Button } from '../../ui/controls.js'
import { readable, seriesColor } from '../colors.js'
import { MINUTE, TIME_LIMIT } from '../time.js'
import { bounded } from './axes.js'
import { Cursor } from './cursor.js'
import { Legend } from './legend.js'
import { type Interval, type Line, stack, usualStep, xExtent } from './lines.js'
import { type Area, Plot } from './plot.js'
import { hasBars, type Look, type Scene } from './scene.js'
import type { Drawing } from './series.js'
import 'uplot/dist/uPlot.min.css'
import './chart.css'

interface Props {
  drawing: Drawing
  look: Look
  colors?: DashboardColor[]
  zone: string
  /** What the x axis covers. By default, that is all points. */
  domain?: Interval
  /** Is expected to bring a drawing of that interval. Without it, the chart stays zoomed until it is reset. */
  onZoom?: (interval: Interval) => void
  /** Is laid over the lines. */
  children?: ComponentChildren
}

interface Zoom {
  interval: Interval
  /** Present if the zoom only bridges the wait for a drawing that replaces this one. */
  until?: Drawing
}

export function Chart({ drawing, look, colors, zone, domain, onZoom, children }: Props): VNode {
  const { series, xIsTime } = drawing
  const dark = useTheme() === 'dark'
  const host = useRef<HTMLDivElement>(null)
  const plot = useRef<Plot>(null)
  const [area, setArea] = useState<Area>()
  const [hidden, setHidden] = useState<ReadonlySet<string>>(new Set())
  const [zoomed, setZoomed] = useState<Zoom>()
  const colorIndexes = useRef(new Map<string, number>())

  const all = useMemo((): Line[] => {
    const indexes = keepIndexes(colorIndexes.current, series)
    colorIndexes.current = indexes
    return series.map((each) => {
      const color = readable(seriesColor(indexes.get(each.key) ?? 0, colors), dark)
      return { color, tops: each.ys, ...each }
    })
  }, [series, colors, dark])
  const lines = useMemo(() => {
    const shown = all.length > 1 ? all.filter(({ key }) => !hidden.has(key)) : all
    return look.stacked ? stack(shown, look.shape) : shown
  }, [all, hidden, look])
  const whole = domain ?? fullDomain(drawing, look)
  const isZoomed = zoomed !== undefined && stillHolds(zoomed, drawing, whole)
  const [min, max] = isZoomed ? zoomed.interval : whole
  const scene = useMemo(
    (): Scene => ({ lines, x: [min, max], xIsTime, zone, dark, ...look }),
    [lines, min, max, xIsTime, zone, dark, look],
  )

  useLayoutEffect(() => {
    plot.current = new Plot(host.current as HTMLElement, setArea)
    return () => plot.current?.destroy()
  }, [])
  useLayoutEffect(() => plot.current?.show(scene), [scene])

  const zoom = (wanted: Interval): void => {
    const interval = xIsTime ? wholeTimes(wanted) : wanted
    setZoomed({ interval, until: onZoom && drawing })
    onZoom?.(interval)
  }
  return (
    <div class="chart">
      <div class="chart-body">
        <div ref={host} class="chart-canvas" />
        {children}
        {area && plot.current && (
          <Cursor
            scene={scene}
            plot={plot.current}
            area={area}
            onZoom={look.shape === 'bins' ? undefined : zoom}
          />
        )}
        {isZoomed && !zoomed.until && (
          <Button icon={ZoomOut} label="Reset zoom" onClick={() => setZoomed(undefined)} />
        )}
      </div>
      {all.length > 1 && (
        <Legend
          lines={all}
          hidden={hidden}
          onHide={setHidden}
          onHighlight={(key) => plot.current?.highlight(key)}
        />
      )}
    </div>
  )
}

/** A chart's own zoom outlasts live updates, but not an answer that lies elsewhere. */
function stillHolds(
  { interval: [start, stop], until }: Zoom,
  drawing: Drawing,
  [min, max]: Interval,
): boolean {
  return until ? until === drawing : start < max && stop > min
}

/** Numbers the series. Each keeps the number that it had, so its colour stays while others come and go. */
function keepIndexes(before: Map<string, number>, series: { key: string }[]): Map<string, number> {
  const taken = new Set(series.map(({ key }) => before.get(key)))
  let free = 0
  const nextFree = (): number => {
    while (taken.has(free)) free++
    return free++
  }
  return new Map(series.map(({ key }) => [key, before.get(key) ?? nextFree()]))
}

function fullDomain({ series, xIsTime }: Drawing, look: Look): Interval {
  const [min, max] = xExtent(series)
  const aroundOnePoint = xIsTime ? MINUTE : Math.abs(min) / 10 || 1
  const margin = min === max ? aroundOnePoint : hasBars(look) ? usualStep(series[0].xs) / 2 : 0
  return bounded([min - margin, max + margin], xIsTime ? undefined : look.axes?.x)
}

/** Rounds outwards, to seconds where the interval is long enough for that to go unnoticed. */
function wholeTimes([min, max]: Interval): Interval {
  const unit = max - min > MINUTE ? 1000 : 1
  const start = Math.max(Math.floor(min / unit) * unit, -TIME_LIMIT)
  return [start, Math.min(Math.max(Math.ceil(max / unit) * unit, start + 1), TIME_LIMIT)]
}
