import { formatFloat } from '../../compute/text/float-format.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { NANOSECONDS } from '../../model/time.js'
import { Duration, Time, Uint } from './scalars.js'
import type { Value } from './value.js'

const UNITS_LONGEST_FIRST = Object.entries(NANOSECONDS).reverse()

/** As `string()` and interpolation write it; undefined for null and for what has parts. */
export function formatScalar(value: Value): string | undefined {
  if (typeof value === 'number') return formatFloat(value)
  if (typeof value !== 'object') return String(value)
  if (value instanceof Uint) return String(value.value)
  if (value instanceof Time) return formatTime(value.nanoseconds)
  return value instanceof Duration ? formatDuration(value) : undefined
}

/** Always with nine digits after the second. */
function formatTime(time: bigint): string {
  const text = formatRfc3339(time)
  return `${text.slice(0, 19)}.${text.slice(20, -1).padEnd(9, '0')}Z`
}

export function formatDuration(duration: Duration): string {
  if (duration.isZero) return '0ns'
  if (duration.isNegative) return `-${formatDuration(new Duration(-duration.nanoseconds, -duration.months))}`
  const part = (count: number | bigint, unit: string): string => (count > 0 ? `${count}${unit}` : '')
  let text = part(Math.floor(duration.months / 12), 'y') + part(duration.months % 12, 'mo')
  let rest = duration.nanoseconds
  for (const [unit, length] of UNITS_LONGEST_FIRST) {
    text += part(rest / length, unit)
    rest %= length
  }
  return text
}
