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

/** About how wide a text is in the widest of the usual bold system fonts. */
export function widthInEm(text: string): number {
  const width = (character: string): number =>
    /[ .,:il]/.test(character) ? 0.38 : /[%mwMW]|[^ -ÿ]/.test(character) ? 1.05 : 0.7
  return [...text].reduce((sum, character) => sum + width(character), 0)
}

/** The newest value, as large as its place allows. */
export function SingleStat({ properties, answer }: { properties: StatOptions; answer: Answer }): VNode {
  const value = useMemo(() => latestValue(answer), [answer])
  const paint = thresholdPaint(value, properties.colors, useTheme() === 'dark')
  const text = formatStat(value, properties)
  return (
    <div class="stat">
      <p style={{ ...paint, '--width': String(widthInEm(text)) }}>{text}</p>
    </div>
  )
}
