import { quoted } from '../../compute/text/wording.js'
import type { FieldType, FieldValue } from '../../model/columns.js'

export type DecimalMark = '.' | ','

/** What is wrong with one cell. The reader adds its line and column. */
export class CellError extends Error {}

const MISSING = /^(na|n\/a|#n\/a|nan|null|none|nil|undefined|<na>|nat|-+|–|—)$/i
const SPECIAL_FLOATS = new Map([
  ['NaN', Number.NaN],
  ...['+Inf', 'inf', 'Infinity'].map((word) => [word, Number.POSITIVE_INFINITY] as const),
  ...['-Inf', '-inf', '-Infinity'].map((word) => [word, Number.NEGATIVE_INFINITY] as const),
])
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
])

/** Thousands may be set apart by the other mark, a space or an apostrophe. */
const NUMBERS: Record<DecimalMark, RegExp> = {
  '.': /^([-+−]?)(\d*|[1-9]\d{0,2}(?:[,\s'’]\d{3})+)(?:\.(\d*))?([eE][-+]?\d+)?$/,
  ',': /^([-+−]?)(\d*|[1-9]\d{0,2}(?:[.\s'’]\d{3})+)(?:,(\d*))?([eE][-+]?\d+)?$/,
}

/** Whether the text is one of the ways to leave a number out. */
export function isMissing(text: string): boolean {
  return MISSING.test(text)
}

/** Whether at least half of the cells pass, so that a stray one is reported and does not change a column's meaning. */
export function areMostly(cells: readonly string[], test: (cell: string) => boolean): boolean {
  return cells.length > 0 && 2 * cells.filter(test).length >= cells.length
}

/** In JavaScript's spelling, or undefined if it is no number with that mark. */
function respell(text: string, mark: DecimalMark): string | undefined {
  const [, sign, whole, fraction, exponent = ''] = NUMBERS[mark].exec(text) ?? []
  if (!whole && !fraction) return undefined
  return `${sign === '−' ? '-' : sign}${whole.replace(/\D/g, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`
}

export function isNumber(text: string): boolean {
  return respell(text, '.') !== undefined || respell(text, ',') !== undefined
}

/** The mark under which alone the text is a number, if there is one. */
export function markShownBy(text: string): DecimalMark | undefined {
  const [withPoint, withComma] = [respell(text, '.'), respell(text, ',')]
  if (withPoint === undefined) return withComma === undefined ? undefined : ','
  return withComma === undefined ? '.' : undefined
}

/** Without a mark, only what means the same under both is read. */
export function readValue(text: string, type: FieldType, mark: DecimalMark | undefined): FieldValue {
  if (type === 'string') return text
  const trimmed = text.trim()
  const value = type === 'boolean' ? BOOLEANS.get(trimmed.toLowerCase()) : readNumber(trimmed, type, mark)
  if (value !== undefined) return value
  if (type !== 'boolean' && mark && markShownBy(trimmed) === (mark === '.' ? ',' : '.'))
    throw new CellError(`${quoted(text)} is not a number with the decimal mark "${mark}": check --decimal`)
  throw new CellError(
    `${quoted(text)} is not of the column's type, ${type}: mend it, or give another with --types`,
  )
}

/** Whether a float would lose digits of this whole number. */
export function isTooLongForFloat(text: string): boolean {
  return /^-?\d{16,}$/.test(text) && Number.isFinite(Number(text)) && BigInt(Number(text)) !== BigInt(text)
}

function readNumber(text: string, type: FieldType, mark: DecimalMark | undefined): FieldValue | undefined {
  const spelled = respell(text, mark ?? markShownBy(text) ?? '.')
  if (spelled === undefined) return type === 'float' ? SPECIAL_FLOATS.get(text) : undefined
  if (!mark && !markShownBy(text) && spelled !== respell(text, ','))
    throw new CellError(
      `${quoted(text)} may have a decimal mark or a thousands mark: give --decimal . or --decimal ,`,
    )
  if (type === 'float') return Number.isFinite(Number(spelled)) ? Number(spelled) : undefined
  const digits = /^([-+]?\d+)(?:\.0+)?$/.exec(spelled)?.[1]
  if (digits === undefined) return undefined
  const whole = BigInt(digits)
  return (type === 'integer' ? BigInt.asIntN(64, whole) : BigInt.asUintN(64, whole)) === whole
    ? whole
    : undefined
}
