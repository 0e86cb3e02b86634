import type { SingleStatViewProperties } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import type { Answer } from '../queries/query.js'
import { useTheme } from '../theme.js'
import { thresholdPaint } from './colors.js'
import { isNumber, latestValue, type Value } from './latest.js'
import { enforcedDecimals, formatNumber } from './numbers.js'

type StatOptions = Partial<Pick<SingleStatViewProperties, 'prefix' | 'suffix' | 'decimalPlaces' | 'colors'>>

export function formatStat(value: Value | undefined, { prefix, suffix, decimalPlaces }: StatOptions): string {
  if (value === undefined) return '–'
  const text = isNumber(value) ? formatNumber(value, enforcedDecimals(decimalPlaces)) : String(value)
  return `${prefix ?? ''}${text}${suffix ?? ''}`
}

/** The newest value, as large as its place allows. */
export function SingleStat({ properties, answer }: { properties: StatOptions; answer: Answer }): VNode {
  const value = useMemo(() => latestValue(answer), [answer])
  const paint = thresholdPaint(value, properties.colors, useTheme() === 'dark')
  const text = formatStat(value, properties)
  return (
    <div class="stat">
      <p style={{ ...paint, '--characters': String(Math.max(text.length, 3)) }}>{text}</p>
    </div>
  )
}
