import type { Batch, FieldEntry } from '../model/batch.js'
import { type FieldType, type FieldValue, valueAt } from '../model/columns.js'
import { InfluxError } from '../model/errors.js'
import type { SeriesKey } from '../model/series.js'
import { RESERVED_TAG_KEYS } from './series-key.js'

// Line protocol cannot spell every name and value that other ways in can store. Those are refused as
// `invalid`, never written as something else.

/** One line for each point, in the order of the request, with times in nanoseconds and no final newline. */
export function formatBatch(batch: Batch): string {
  const lines: string[] = []
  for (const { fields, keys, ordinals, times, columns } of batch) {
    keys.forEach((key, row) => {
      const entries = fields.map((field, at) => ({ ...field, value: valueAt(columns[at], row) }))
      lines[ordinals[row]] = formatPoint(key, times[row], entries)
    })
  }
  return lines.filter((line) => line !== undefined).join('\n')
}

/** One line, without its newline. The time is in nanoseconds. */
export function formatPoint(key: SeriesKey, time: bigint, entries: readonly FieldEntry[]): string {
  const fields = entries.map(({ name, type, value }) => `${formatFieldKey(name)}=${formatValue(type, value)}`)
  return `${formatSeriesKey(key)} ${fields.join(',')} ${time}`
}

export function formatSeriesKey({ measurement, tags }: SeriesKey): string {
  if (/^[#\t\0\uFEFF]/.test(measurement)) throw unspellable('measurement', measurement)
  let text = escapeName('measurement', measurement, /[, ]/g)
  for (const [key, value] of tags) {
    if (RESERVED_TAG_KEYS.has(key)) throw unspellable('tag key', key)
    text += `,${escapeName('tag key', key, /[, =]/g)}=${escapeName('tag value', value, /[, =]/g)}`
  }
  return text
}

function formatFieldKey(name: string): string {
  // In a field key backslashes pair up, so an odd run of them would use up the one that escapes a separator.
  if (/^[\t\0]|(?<!\\)\\(\\\\)*[, =]/.test(name)) throw unspellable('field key', name)
  return escapeName('field key', name, /[, =]|(?<=\\)"/g)
}

export function formatValue(type: FieldType, value: FieldValue): string {
  switch (type) {
    case 'float':
      if (!Number.isFinite(value)) throw unspellable('value', String(value))
      return Object.is(value, -0) ? '-0' : String(value)
    case 'integer':
      return `${value}i`
    case 'unsigned':
      return `${value}u`
    case 'boolean':
      return String(value)
    case 'string':
      return `"${String(value).replace(/["\\]/g, '\\$&')}"`
  }
}

/** A name cannot end in a backslash, and holds a newline only after an odd number of them. */
function escapeName(what: string, name: string, separators: RegExp): string {
  if (/^$|\\$|(?<!\\)(\\\\)*\n/.test(name)) throw unspellable(what, name)
  return name.replace(separators, '\\$&')
}

function unspellable(what: string, text: string): InfluxError {
  return new InfluxError('invalid', `line protocol cannot express the ${what} ${JSON.stringify(text)}`)
}
