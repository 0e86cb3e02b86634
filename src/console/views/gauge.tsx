import type { GaugeViewProperties } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import { useTheme } from '../theme.js'
import { CONTRAST, colorsOf, readable, seriesColor } from './colors.js'
import { isNumber, latestValue } from './latest.js'
import { formatOnAxis } from './numbers.js'
import type { Drawn } from './props.js'
import { formatStat, widthInEm } from './single-stat.js'

/** The dial is an arc of this many degrees around the origin, open at the bottom. */
const SWEEP = 220
const RADIUS = { bar: 70, bands: 82, labels: 93 }
/** Labels of thresholds keep this share of the dial apart. */
const LABEL_SPACE = 0.09

function pointAt(share: number, radius: number): { x: number; y: number } {
  const angle = ((share - 0.5) * SWEEP * Math.PI) / 180
  return { x: radius * Math.sin(angle), y: -radius * Math.cos(angle) }
}

function arc(from: number, to: number, radius: number): string {
  const [start, end] = [pointAt(from, radius), pointAt(to, radius)]
  return `M${start.x} ${start.y}A${radius} ${radius} 0 ${(to - from) * SWEEP > 180 ? 1 : 0} 1 ${end.x} ${end.y}`
}

/** InfluxDB's own export writes `true` or `false` where a tick has no prefix or suffix. */
function affix(text: string | undefined): string {
  return text === 'true' || text === 'false' ? '' : (text ?? '')
}

export function Gauge({ properties, answer }: Drawn<GaugeViewProperties>): VNode {
  const dark = useTheme() === 'dark'
  const value = useMemo(() => latestValue(answer), [answer])
  const [[low], [high]] = [colorsOf(properties.colors, 'min'), colorsOf(properties.colors, 'max')]
  const min = low?.value ?? 0
  const max = (high?.value ?? 0) > min ? high.value : min + 100
  const shareOf = (number: number): number => Math.max(0, Math.min((number - min) / (max - min), 1)) || 0
  const thresholds = colorsOf(properties.colors, 'threshold')
    .map(({ hex, value = 0 }) => ({ hex, value }))
    .filter((threshold) => threshold.value >= min && threshold.value <= max)
    .sort((a, b) => a.value - b.value)
  const bands = [{ hex: low?.hex ?? seriesColor(0, undefined), value: min }, ...thresholds]
  const number = isNumber(value) ? Number(value) : min
  const reached = bands.findLast((band) => number >= band.value) ?? bands[0]

  const ticks = [min, max]
  for (const threshold of thresholds) {
    const isClear = (tick: number): boolean =>
      Math.abs(shareOf(tick) - shareOf(threshold.value)) >= LABEL_SPACE
    if (ticks.every(isClear)) ticks.push(threshold.value)
  }
  const tickAxis = {
    base: '10',
    prefix: affix(properties.tickPrefix),
    suffix: affix(properties.tickSuffix),
  } as const
  const label = (tick: number): string =>
    formatOnAxis(tick, max < 10_000 ? { ...tickAxis, base: '' } : tickAxis)
  const text = formatStat(value, properties)
  return (
    <svg
      class="gauge"
      viewBox={thresholds.length > 0 ? '-120 -103 240 153' : '-100 -84 200 134'}
      role="img"
      aria-label={`${text}, on a scale from ${label(min)} to ${label(max)}`}
    >
      <path class="gauge-track" d={arc(0, 1, RADIUS.bar)} />
      <path
        class="gauge-bar"
        d={arc(0, shareOf(number), RADIUS.bar)}
        stroke={readable(reached.hex, dark, CONTRAST.area)}
      />
      {thresholds.length > 0 &&
        bands.map((band, index) => (
          <path
            class="gauge-band"
            d={arc(shareOf(band.value), shareOf(bands[index + 1]?.value ?? max), RADIUS.bands)}
            stroke={readable(band.hex, dark, CONTRAST.area)}
          />
        ))}
      {ticks.map((tick, index) => {
        const { x, y } = pointAt(shareOf(tick), index < 2 ? RADIUS.bar : RADIUS.labels)
        const anchor = index < 2 || Math.abs(x) < 45 ? 'middle' : x < 0 ? 'end' : 'start'
        return (
          <text
            class="gauge-tick"
            x={anchor === 'middle' ? x : x * 0.96}
            y={y + (index < 2 ? 21 : 4)}
            text-anchor={anchor}
          >
            {label(tick)}
          </text>
        )
      })}
      <text class="gauge-value" y="8" font-size={Math.min(30, 108 / widthInEm(text))}>
        {text}
      </text>
    </svg>
  )
}
