// Spells a bucket's points so that `iotdb-influx write` reads them back identically, which no query's answer does.

import { csvCell, csvRow } from '../../compute/text/csv.js'
import { formatFloatCompact } from '../../compute/text/float-format.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { formatPoint, formatValue } from '../../line-protocol/format.js'
import { type FieldType, type FieldValue, valueAt } from '../../model/columns.js'
import type { Database } from '../../model/database.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { ALWAYS, isOneOf } from '../../model/predicate.js'
import type { Chunk, Scope } from '../../model/scan.js'
import type { Series } from '../../model/series.js'

export interface ExportRequest extends Omit<Scope, 'predicate'> {
  /** Without them, all. */
  readonly measurements?: readonly string[]
  readonly format: 'lp' | 'csv'
}

/** Gives what comes before a series' lines, and what makes each of them. */
type Format = (series: Series) => {
  readonly heading: string
  lineOf(time: bigint, value: FieldValue): string
}

const PIECE_LENGTH = 65_536

const DATATYPES: Record<FieldType, string> = {
  float: 'double',
  integer: 'long',
  unsigned: 'unsignedLong',
  string: 'string',
  boolean: 'boolean',
}

/** `onProgress` hears of the values so far, and of the share of the measurements that are done. */
export async function* exportText(
  database: Database,
  { measurements, format, ...scope }: ExportRequest,
  onProgress?: (values: number, fraction: number) => void,
): AsyncGenerator<string> {
  const known = await database.measurementNames(scope.bucket)
  const unknown = measurements?.find((name) => !known.includes(name))
  if (unknown !== undefined) {
    const [bucket, name] = [scope.bucket.name, unknown].map((text) => JSON.stringify(text))
    throw new InfluxError('not found', `bucket ${bucket} has no measurement ${name}`)
  }
  const predicate = measurements ? isOneOf('measurement', measurements) : ALWAYS
  let values = 0
  yield* textOf(
    database.scan({ predicate, ...scope }),
    format === 'csv' ? annotatedCsv() : lineProtocol,
    (chunk) => {
      values += chunk.times.length
      onProgress?.(values, Math.max(0, known.indexOf(chunk.series.measurement)) / known.length)
    },
  )
}

async function* textOf(
  chunks: AsyncIterable<Chunk>,
  format: Format,
  onChunk: (chunk: Chunk) => void,
): AsyncGenerator<string> {
  let text = ''
  let current: (ReturnType<Format> & { series: Series }) | undefined
  for await (const chunk of chunks) {
    const { series, times, values } = chunk
    if (current?.series !== series) {
      current = { series, ...format(series) }
      text += current.heading
    }
    for (let row = 0; row < times.length; row++) {
      text += current.lineOf(times[row], valueAt(values, row))
      if (text.length < PIECE_LENGTH) continue
      yield text
      text = ''
    }
    onChunk(chunk)
  }
  yield text
}

function lineProtocol(series: Series): ReturnType<Format> {
  const { field: name, type } = series
  // The key is spelled once, by way of a point whose value and time are then cut off.
  const start = orAdvice(() => formatPoint(series, 0n, [{ name, type: 'float', value: 0 }])).slice(
    0,
    -'0 0'.length,
  )
  return {
    heading: '',
    lineOf: (time, value) => `${start}${orAdvice(() => formatValue(type, value))} ${time}\n`,
  }
}

function orAdvice(spell: () => string): string {
  try {
    return spell()
  } catch (error) {
    throw hasCode(error, 'invalid')
      ? new InfluxError('invalid', `${error.message}: export with --format csv, which can`)
      : error
  }
}

/** A table for each series, as Flux gives them, but with every character of a string as it is. */
function annotatedCsv(): Format {
  let table = -1
  let lastHeading = ''
  return ({ measurement, tags, field, type }) => {
    const keys = ['_field', '_measurement', ...tags.map(([key]) => key)]
    const heading =
      csvRow(['#group', 'false', 'false', 'false', 'false', ...keys.map(() => 'true')]) +
      csvRow([
        '#datatype',
        'string',
        'long',
        'dateTime:RFC3339',
        DATATYPES[type],
        ...keys.map(() => 'string'),
      ]) +
      csvRow(['#default', '_result', '', '', '', ...keys.map(() => '')]) +
      csvRow(['', 'result', 'table', '_time', '_value', ...keys])
    const changed = heading === lastHeading ? '' : `${lastHeading && '\n'}${heading}`
    lastHeading = heading
    const start = `,,${++table},`
    const end = csvRow(['', field, measurement, ...tags.map(([, value]) => value)])
    // An empty cell would be no value.
    const cellOf = (value: FieldValue): string =>
      typeof value === 'number' ? formatFloatCompact(value, 21) : csvCell(String(value)) || '""'
    return {
      heading: changed,
      lineOf: (time, value) => `${start}${formatRfc3339(time)},${cellOf(value)}${end}`,
    }
  }
}
