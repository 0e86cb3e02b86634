import { hexToBytes } from '@noble/hashes/utils'
import { parseDateTime } from '../../compute/time/rfc3339.js'
import { NANOSECONDS, type TimeUnit } from '../../model/time.js'
import { textOf } from '../values/bytes.js'
import { Duration, Time, Uint } from '../values/scalars.js'

// Each reader gives undefined for text that is not of its type. The conversion functions use them too.

export function parseInt64(text: string): bigint | undefined {
  if (!/^[-+]?0*\d{1,19}$/.test(text)) return undefined
  const value = BigInt(text)
  return BigInt.asIntN(64, value) === value ? value : undefined
}

export function parseUint64(text: string): Uint | undefined {
  if (!/^0*\d{1,20}$/.test(text)) return undefined
  const value = BigInt(text)
  return BigInt.asUintN(64, value) === value ? new Uint(value) : undefined
}

/** RFC 3339, whose hour may have one digit, or a date alone. Years that 64 bits cannot hold wrap around, as they do in InfluxDB. */
export function parseTime(text: string): Time | undefined {
  const parsed = parseDateTime(text.replace(/T(?=\d:)/, 'T0'))
  if (parsed === undefined) return undefined
  const { clock, separator, offset } = parsed
  if (separator !== undefined && (separator !== 'T' || offset === undefined)) return undefined
  return new Time(BigInt.asIntN(64, clock - (offset ?? 0n)))
}

export function parseDuration(text: string): Duration | undefined {
  const isNegative = text.startsWith('-')
  const pieces = text.slice(isNegative ? 1 : 0).split(/(\D+)/)
  if (pieces.pop() !== '') return undefined
  const parts: DurationPart[] = []
  for (let at = 0; at < pieces.length; at += 2) {
    const magnitude = parseInt64(pieces[at])
    if (magnitude === undefined) return undefined
    parts.push({ magnitude: isNegative ? -magnitude : magnitude, unit: pieces[at + 1] })
  }
  return durationOf(parts)
}

export interface DurationPart {
  readonly magnitude: bigint
  readonly unit: string
}

export function durationOf(parts: readonly DurationPart[]): Duration | undefined {
  let months = 0
  let nanoseconds = 0n
  for (const { magnitude, unit } of parts) {
    const fixedUnit = unit.replace('µ', 'u')
    if (unit === 'y' || unit === 'mo') months += Number(magnitude) * (unit === 'y' ? 12 : 1)
    else if (Object.hasOwn(NANOSECONDS, fixedUnit))
      nanoseconds += magnitude * NANOSECONDS[fixedUnit as TimeUnit]
    else return undefined
  }
  return new Duration(BigInt.asIntN(64, nanoseconds), months)
}

/** Reads a run such as `\xc3\xa9`. */
export function unescapeBytes(escapes: string): string | undefined {
  return textOf(hexToBytes(escapes.replaceAll('\\x', '')))
}

/** Escapes, the edges of character classes, and counted repetitions. */
const REGEX_PARTS = /\\[pP]\{|\\.|\[:\^?\w+:\]|\[\^?\]?|\]|\{(?:\d+(?:,\d*)?\})?/gs

/** Go would read it as text, but Flux refuses it in a literal, which catches a dashboard's unreplaced variable. */
export function hasStrayBrace(pattern: string): boolean {
  let isInClass = false
  for (const [part] of pattern.matchAll(REGEX_PARTS)) {
    if (part === '{' && !isInClass) return true
    if (/^\[(?!:)/.test(part)) isInClass = true
    else if (part === ']') isInClass = false
  }
  return false
}

/** Flux that stands for exactly this text. A dollar sign is given as a byte, so that it never begins an interpolation. */
export function stringLiteral(text: string): string {
  const escaped = text.replace(/["\\]/g, '\\$&').replace(/\$(?=\$*\{)/g, '\\x24')
  return `"${escaped.replaceAll('\n', '\\n')}"`
}
