import { formatFloat } from '../../compute/text/float-format.js'
import { quote, RowError } from './errors.js'

export const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?/

export function isDecimal(text: string): boolean {
  return DECIMAL.exec(text)?.[0].length === text.length
}

export function isInteger(text: string): boolean {
  return /^[-+]?\d+$/.test(text)
}

/** A decimal number as a double. An integer that would read back with other digits is refused. */
export function doubleOf(decimal: string): number {
  const value = Number(decimal)
  if (!Number.isFinite(value)) throw new RowError(`${quote(decimal)} is too large for a double`)
  // Some encoders print a large double without an exponent. Its digits survive, though they are not exact.
  if (!isHeldExactly(decimal) && formatFloat(value) !== decimal) throw inexactInteger(decimal)
  return value
}

/** False only for an integer that no double equals. The number is finite. */
export function isHeldExactly(decimal: string): boolean {
  const value = Number(decimal)
  return Number.isSafeInteger(value) || !isInteger(decimal) || BigInt(value) === BigInt(decimal)
}

export function inexactInteger(decimal: string): RowError {
  return new RowError(`the integer ${quote(decimal)} cannot be stored exactly as a double`)
}

/** Digits as an integer, or undefined for anything else. Nothing that we store is longer than this allows. */
export function integerOf(text: string): bigint | undefined {
  return /^[-+]?\d{1,40}$/.test(text) ? BigInt(text) : undefined
}
