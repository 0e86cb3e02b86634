import type { Axis, DecimalPlaces } from '@influxdata/influxdb-client-apis'

const formats = new Map<string, Intl.NumberFormat>()

function withDecimals(value: number | bigint, least: number, most: number): string {
  const key = `${least} ${most}`
  const format =
    formats.get(key) ??
    new Intl.NumberFormat('en-US', {
      minimumFractionDigits: least,
      maximumFractionDigits: most,
      signDisplay: 'negative',
    })
  formats.set(key, format)
  return format.format(value)
}

function clampDecimals(digits: number): number {
  return Math.min(Math.max(Math.trunc(digits) || 0, 0), 20)
}

/** The number of decimals that a cell asks for, if it asks. */
export function enforcedDecimals(places: DecimalPlaces | undefined): number | undefined {
  return places?.isEnforced ? clampDecimals(places.digits ?? 0) : undefined
}

/** A number for reading at a glance. Unless `decimals` are given, it has up to two, or three digits if it is small. */
export function formatNumber(value: number | bigint, decimals?: number): string {
  if (typeof value === 'bigint') return withDecimals(value, 0, 0)
  const size = Math.abs(value)
  if (size >= 1e21 && size < Infinity) return value.toExponential(2)
  if (decimals !== undefined) return withDecimals(value, decimals, decimals)
  if (size > 0 && size < 1e-6) return value.toExponential(2)
  return withDecimals(value, 0, size > 0 && size < 1 ? 2 - Math.floor(Math.log10(size)) : 2)
}

/** Templates rely on these letters: they give a base-2 axis the suffix `iB` or `B`. */
const MULTIPLES = {
  '2': { factor: 1024, letters: ['', 'K', 'M', 'G', 'T', 'P', 'E'] },
  '10': { factor: 1000, letters: ['', 'k', 'M', 'G', 'T', 'P', 'E'] },
}

/** A value with its axis's prefix, multiple and suffix. With `step`, it has enough digits to tell ticks apart. */
export function formatOnAxis(value: number, axis: Axis = {}, step?: number): string {
  const { factor, letters } = (axis.base && MULTIPLES[axis.base]) || { factor: 1, letters: [''] }
  let power = 0
  while (power + 1 < letters.length && Math.abs(value) >= factor ** (power + 1)) power++
  const unit = factor ** power
  const digits =
    step && step >= 1e-9 && Math.abs(value / unit) < 1e21
      ? withDecimals(value / unit, 0, clampDecimals(1 - Math.floor(Math.log10(step / unit))))
      : formatNumber(value / unit)
  return `${axis.prefix ?? ''}${digits}${letters[power]}${axis.suffix ?? ''}`
}
