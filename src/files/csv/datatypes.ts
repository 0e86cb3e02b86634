// The datatypes of annotated CSV: Flux's, and those that `influx write` adds. Some take a format after a colon.

import { quoted } from '../../compute/text/wording.js'
import type { TimeZone } from '../../compute/time/zone.js'
import { parseLineProtocol } from '../../line-protocol/parse.js'
import { type FieldType, valueAt } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import { NANOSECONDS } from '../../model/time.js'
import { layoutReader } from './go-layout.js'
import { CellError, type DecimalMark, readValue } from './numbers.js'
import type { CellValue, CsvOptions } from './table.js'
import { readTime } from './times.js'

export interface Datatype {
  readonly datatype: string
  readonly format?: string
}

export interface Spelling {
  readonly zone: TimeZone
  readonly mark: DecimalMark | undefined
  readonly options: CsvOptions
}

type ValueReader = (text: string) => CellValue

const DURATION_PART = /(\d*)(?:\.(\d*))?(ns|[uµμ]s|ms|s|m|h)/gy

const READERS = new Map<string, (format: string, spelling: Spelling) => ValueReader>([
  ['string', () => (value) => ({ type: 'string', value })],
  ['double', (format, spelling) => numberReader('float', format, spelling)],
  ['long', (format, spelling) => numberReader('integer', format, spelling)],
  ['unsignedLong', (format, spelling) => numberReader('unsigned', format, spelling)],
  ['boolean', booleanReader],
  ['duration', () => readDuration],
  ['field', (_, { options }) => lineProtocolReader(options)],
])

export const VALUE_DATATYPES: readonly string[] = [...READERS.keys()]

/** Reads cells that are not empty. Undefined if no field can have the datatype. */
export function valueReader(
  { datatype, format = '' }: Datatype,
  spelling: Spelling,
): ValueReader | undefined {
  return READERS.get(datatype)?.(format, spelling)
}

export function timeReader(
  { datatype, format = '' }: Datatype,
  { zone, options }: Spelling,
): (text: string) => bigint {
  const isCount = format === 'number' || datatype === 'long'
  if (!isCount && !/^(RFC3339(Nano)?)?$/.test(format)) return layoutReader(format, zone)
  const unit = options.precision ?? (isCount ? 'ns' : undefined)
  return (text) => readTime(text, { zone, unit, order: options.dateOrder })
}

/** A format's first character is the decimal mark, and the others are left out. `strict` refuses a whole number's fraction. */
function numberReader(type: FieldType, given: string, { mark, options }: Spelling): ValueReader {
  const format = given.replace(/^strict/, '')
  const [point, ...ignored] = format
  const respell = (text: string): string =>
    Array.from(text, (each) => (ignored.includes(each) ? '' : each === point ? '.' : each)).join('')
  return (text) => {
    const [spelled, spelledMark] = format ? [respell(text), '.' as const] : [text.replaceAll('_', ''), mark]
    const whole = type !== 'float' && spelledMark === '.' ? /^([-+]?\d+)\.\d*$/.exec(spelled)?.[1] : undefined
    if (whole !== undefined && format !== given) throw new CellError(`${quoted(text)} has a fraction`)
    if (whole !== undefined && /\.0*[1-9]/.test(spelled))
      options.note('a long or unsignedLong loses its fraction, as with influx write; long:strict refuses it')
    // A mark that the format does not name must not pass for one of thousands.
    if (format && /[,\s'’]/.test(spelled.trim()))
      throw new CellError(`${quoted(text)} does not fit the format ${quoted(format)}`)
    return { type, value: readValue(whole ?? spelled, type, spelledMark) }
  }
}

/** The format lists the words for true, and after a colon those for false. An empty list stands for all other words. */
function booleanReader(format: string): ValueReader {
  const [, ...lists] = /^([^:]*):(.*)$/s.exec(format) ?? []
  const [truthy, falsy] = lists.map((list) => (list === '' ? [] : list.split(',')))
  const read = (text: string): boolean => {
    if (format === '')
      return readValue(/^\s*([tfyn01])/i.exec(text)?.[1] ?? text, 'boolean', undefined) === true
    if (!falsy) throw new CellError('write the format as in boolean:yes,on:no,off')
    if (falsy.includes(text)) return false
    if (truthy.includes(text)) return true
    if (falsy.length === 0 || truthy.length === 0) return falsy.length > 0
    throw new CellError(`${quoted(text)} is none of ${[...truthy, ...falsy].map(quoted).join(', ')}`)
  }
  return (text) => ({ type: 'boolean', value: read(text) })
}

/** Such as `1h30m` or `-1.5s`, in ns. */
function readDuration(text: string): CellValue {
  const [, sign, rest] = /^([-+]?)(.*)$/s.exec(text.trim()) ?? []
  const parts = [...rest.matchAll(DURATION_PART)]
  const isWhole = rest !== '' && parts.map(([part]) => part).join('') === rest
  if (rest !== '0' && (!isWhole || parts.some(([, whole, fraction]) => !whole && !fraction)))
    throw new CellError(`${quoted(text)} is not a duration such as 1h30m`)
  let total = 0n
  for (const [, whole, fraction = '', unit] of parts) {
    const size = NANOSECONDS[unit.replace(/[µμ]/, 'u') as keyof typeof NANOSECONDS]
    total += (BigInt(whole + fraction) * size) / 10n ** BigInt(fraction.length)
  }
  return { type: 'integer', value: readValue(`${sign}${total}`, 'integer', '.') }
}

/** The cell is spelled as a value of line protocol: `3i`, `"text"`, `true`. */
function lineProtocolReader({ limits }: CsvOptions): ValueReader {
  return (text) => {
    try {
      const line = Buffer.from(`m f=${text.trim()} 0`)
      const [block, ...more] = parseLineProtocol(line, { precision: 'ns', now: 0n, limits })
      if (more.length === 0 && block.fields.length === 1 && block.times.length === 1)
        return { type: block.fields[0].type, value: valueAt(block.columns[0], 0) }
    } catch (error) {
      if (!(error instanceof InfluxError)) throw error
    }
    throw new CellError(
      `${quoted(text)} is not a value of line protocol: give the column a datatype such as string`,
    )
  }
}
