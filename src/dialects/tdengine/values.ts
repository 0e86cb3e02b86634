import { bytesToHex } from '@noble/hashes/utils'
import type { FieldEntry } from '../../model/batch.js'
import { quote, RowError } from '../common/errors.js'
import { DECIMAL, integerOf } from '../common/numbers.js'

/** A value with TDengine's name for its type, which the catalog remembers. */
export type TypedValue = Required<Omit<FieldEntry, 'name'>>

const LARGEST_FLOAT32 = 3.4028235e38
const NUMERIC_TYPE = /^(?:[iu](?:8|16|32|64)|f32|f64)$/
const WELL_KNOWN_TEXT =
  /^\s*(?:(?:multi)?(?:point|linestring|polygon)|geometrycollection)\s*(?:(?:zm|z|m)\s*)?(?:empty|\(.*\))$/is

/** literal = number [ suffix ] | [ "L" | "G" | "B" ] string | boolean */
export function parseLiteral(literal: string): TypedValue {
  const prefix = /^[lgb]?"/i.exec(literal)?.[0].toUpperCase()
  if (prefix !== undefined) {
    if (literal.length === prefix.length || !literal.endsWith('"')) throw invalidValue(literal)
    const text = literal.slice(prefix.length, -1).replace(/\\(["\\])/g, '$1')
    if (prefix === 'G"') return geometry(text)
    return prefix === 'B"' ? varbinary(text) : textValue(text, prefix === 'L"' ? 'nchar' : 'binary')
  }
  if (/^(?:t|true|f|false)$/i.test(literal)) return booleanValue(/^t/i.test(literal))
  const decimal = DECIMAL.exec(literal)?.[0] ?? ''
  const suffix = literal.slice(decimal.length).toLowerCase() || 'f'
  const declared = /^[iu]$/.test(suffix) || literal === decimal ? `${suffix}64` : suffix
  if (decimal === '' || !isNumericType(declared)) throw invalidValue(literal)
  return numberValue(decimal, declared)
}

export function isNumericType(declared: string): boolean {
  return NUMERIC_TYPE.test(declared)
}

export function numberValue(decimal: string, declared: string): TypedValue {
  const outOfRange = (): RowError => new RowError(`${quote(decimal)} is out of range for ${declared}`)
  if (declared.startsWith('f')) {
    // An f32 keeps the digits that were written, rather than those of the nearest float.
    const value = Number(decimal)
    if (Math.abs(value) > (declared === 'f32' ? LARGEST_FLOAT32 : Number.MAX_VALUE)) throw outOfRange()
    return { type: 'float', declared, value }
  }
  const value = integerOf(decimal) ?? wholeNumberOf(decimal, declared)
  const bits = Number(declared.slice(1))
  const type = declared.startsWith('i') ? 'integer' : 'unsigned'
  if (value !== (type === 'integer' ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value)))
    throw outOfRange()
  return { type, declared, value }
}

/** Takes `2.0` and `1e3`. TDengine would cut `2.9` to 2 without a word. */
function wholeNumberOf(decimal: string, declared: string): bigint {
  const value = Number(decimal)
  if (Number.isSafeInteger(value)) return BigInt(value)
  throw new RowError(`${quote(decimal)} is not exactly an ${declared}`)
}

export function booleanValue(value: boolean): TypedValue {
  return { type: 'boolean', declared: 'bool', value }
}

export function textValue(value: string, declared: string): TypedValue {
  return { type: 'string', declared, value }
}

/** Bytes are stored as TDengine prints them, `\x0aff`, however they were written. */
export function varbinary(text: string): TypedValue {
  if (!/^\\x/i.test(text)) return textValue(`\\x${bytesToHex(new TextEncoder().encode(text))}`, 'varbinary')
  if (text.length % 2 !== 0 || !/^\\x[\da-f]*$/i.test(text))
    throw new RowError(`invalid hex in ${quote(text)}`)
  return textValue(text.toLowerCase(), 'varbinary')
}

function geometry(text: string): TypedValue {
  if (!WELL_KNOWN_TEXT.test(text.trimEnd())) throw new RowError(`invalid geometry ${quote(text)}`)
  return textValue(text, 'geometry')
}

function invalidValue(literal: string): RowError {
  return new RowError(`invalid value ${quote(literal)}`)
}
