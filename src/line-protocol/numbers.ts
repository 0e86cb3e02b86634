import type { FieldType } from '../model/columns.js'
import { MAX_TIME, MIN_TIME } from '../model/time.js'
import { type Cursor, DOT, LineError, MINUS, SPACE, ZERO } from './cursor.js'
import { type LineCells, TIME_CELL } from './row.js'

// Digits are summed twice, as a double and as 32 bits that wrap. Together the two are exact past 64 bits, so
// no BigInt or string is made but for exponents, very long numbers and the very ends of a range.

const INTEGER_SUFFIX = 0x69
const UNSIGNED_SUFFIX = 0x75

/** Below this an integer or a time is certainly in range. */
const SURELY_IN_RANGE = 9.2e18
/** The greatest power of ten that a double holds exactly. */
const MAX_DECIMALS = 22
const POWERS_OF_TEN = Float64Array.from({ length: MAX_DECIMALS + 1 }, (_, exponent) =>
  Number(`1e${exponent}`),
)

/** number = [ "-" ] digits ( "i" | "u" ) | float */
export function readNumber(cursor: Cursor, row: LineCells, cell: number): FieldType {
  const { bytes, end, at: start } = cursor
  const negative = bytes[start] === MINUS
  const first = negative ? start + 1 : start
  let at = first
  let dot = -1
  let approximate = 0
  let low = 0
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO
    if (digit >= 0 && digit <= 9) {
      approximate = approximate * 10 + digit
      low = (Math.imul(low, 10) + digit) | 0
    } else if (digit === DOT - ZERO && dot < 0) dot = at
    else break
  }
  const hasDigits = at - first > (dot < 0 ? 0 : 1)

  if (hasDigits && cursor.endsValue(at)) {
    const decimals = dot < 0 ? 0 : at - dot - 1
    if (decimals > MAX_DECIMALS) return readAnyFloat(cursor, row, cell)
    const divisor = POWERS_OF_TEN[decimals]
    // Where both operands are exact, the division rounds once, and so correctly.
    const magnitude = approximate < 2 ** 53 ? approximate / divisor : +divideLong(approximate, low, divisor)
    if (Number.isNaN(magnitude)) return readAnyFloat(cursor, row, cell)
    row.floats[cell] = negative ? -magnitude : magnitude
    cursor.at = at
    return 'float'
  }

  const suffix = cursor.byteAt(at)
  if (suffix !== INTEGER_SUFFIX && suffix !== UNSIGNED_SUFFIX) return readAnyFloat(cursor, row, cell)
  const type = suffix === INTEGER_SUFFIX ? 'integer' : 'unsigned'
  if (!hasDigits || dot >= 0 || !cursor.endsValue(at + 1) || (negative && type === 'unsigned')) {
    throw new LineError('invalid number')
  }
  if (approximate >= SURELY_IN_RANGE) checkInteger(cursor.text(start, at, 'a number'), type)
  if (negative) row.setInteger(cell, -low | 0, -approximate)
  else row.setInteger(cell, low, approximate)
  cursor.at = at + 1
  return type
}

/**
 * A double printed in full has 17 digits, more than a double holds. This works out what the division left
 * over and adds that back. It gives NaN where it cannot be sure of the rounding.
 */
function divideLong(approximate: number, low: number, divisor: number): number {
  if (approximate >= 1e20) return Number.NaN
  const quotient = approximate / divisor
  const lostDigits = (low - (approximate | 0)) | 0
  const remainder = approximate - quotient * divisor - roundingOfProduct(quotient, divisor) + lostDigits
  const correction = remainder / divisor
  const result = quotient + correction * (1 + 1e-9)
  return result === quotient + correction * (1 - 1e-9) ? result : Number.NaN
}

/** Dekker's method: the true product of `a` and `b`, less the rounded one. */
function roundingOfProduct(a: number, b: number): number {
  const aHigh = upperHalf(a)
  const bHigh = upperHalf(b)
  const aLow = a - aHigh
  const bLow = b - bHigh
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow
}

function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1)
  return spread - (spread - value)
}

/** float = [ "-" ] ( digits [ "." [ digits ] ] | "." digits ) [ ( "e" | "E" ) [ "+" | "-" ] digits ] */
function readAnyFloat(cursor: Cursor, row: LineCells, cell: number): FieldType {
  const start = cursor.at
  while (!cursor.endsValue(cursor.at)) cursor.at++
  const text = cursor.text(start, cursor.at, 'a number')
  const value = /^[-+.\deE]+$/.test(text) ? Number(text) : undefined
  if (value === undefined || (Number.isNaN(value) && !/e/i.test(text))) throw new LineError('invalid number')
  if (!Number.isFinite(value)) throw new LineError('invalid float')
  row.floats[cell] = value
  return 'float'
}

function checkInteger(text: string, type: 'integer' | 'unsigned'): void {
  const value = roughlyBounded(text)
  if (value !== (type === 'integer' ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value))) {
    throw new LineError(`unable to parse ${type}: value out of range`)
  }
}

/** Spares BigInt a megabyte of digits, which it reads in quadratic time. */
function roughlyBounded(digits: string): bigint {
  return Math.abs(Number(digits)) < 1e20 ? BigInt(digits) : 10n ** 20n
}

/** timestamp = [ "-" ] digits, in units of `unit` nanoseconds */
export function readTimestamp(cursor: Cursor, row: LineCells, unit: number): void {
  const { bytes, end, at: start } = cursor
  const negative = bytes[start] === MINUS
  const first = negative ? start + 1 : start
  let at = first
  let approximate = 0
  let low = 0
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO
    if (digit < 0 || digit > 9) break
    approximate = approximate * 10 + digit
    low = (Math.imul(low, 10) + digit) | 0
  }
  if (at === first || (cursor.byteAt(at) !== SPACE && !cursor.endsLine(at)))
    throw new LineError('bad timestamp')
  const scale = negative ? -unit : unit
  if (approximate * unit >= SURELY_IN_RANGE) checkTime(cursor.text(start, at, 'the timestamp'), unit)
  row.setInteger(TIME_CELL, Math.imul(low, scale), approximate * scale)
  cursor.at = at
}

function checkTime(text: string, unit: number): void {
  const time = roughlyBounded(text) * BigInt(unit)
  if (time < MIN_TIME || time > MAX_TIME) throw new LineError(`time outside range ${MIN_TIME} - ${MAX_TIME}`)
}
