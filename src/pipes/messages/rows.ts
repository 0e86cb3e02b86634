// This file builds the messages that carry rows, for inserts and snapshots. The JSON is written by hand, since
// `JSON.stringify` cannot write a 64-bit integer and would lose NaN, the infinities and negative zero.

import type { FieldColumn, RowsChange } from '../../changes/change.js'
import type { TestedPoint } from '../../influxql/expressions/point-test.js'
import { type FieldType, valueAt } from '../../model/columns.js'
import { tagValueOf } from '../../model/series.js'
import { TIME_ALIAS } from '../filter.js'
import type { KnownTable } from '../known-tables.js'
import { createMessage, type Heading, type Message, splittable } from './message.js'

/** One or more neighbouring columns of a message. */
interface Columns {
  readonly names: readonly string[]
  readonly types: readonly string[]
  /** A row's cells in JSON, with commas between them. */
  cells(row: number): string
}

const TYPE_NAMES: Record<FieldType, string> = {
  float: 'float',
  integer: 'integer',
  unsigned: 'unsigned',
  string: 'text',
  boolean: 'boolean',
}

export function tagKeysOf({ keys }: RowsChange): string[] {
  const names = new Set<string>()
  for (const { tags } of keys) for (const [name] of tags) names.add(name)
  return [...names]
}

/** Returns the rows that pass the test. If fields are among the chosen columns, a row must also have one of them. */
export function selectRows(
  change: RowsChange,
  table: KnownTable,
  chosen?: readonly string[],
  test?: (point: TestedPoint) => boolean,
): number[] {
  let rows = Array.from(change.times, (_, row) => row)
  if (chosen && table.fields.some(([name]) => chosen.includes(name))) {
    const fields = change.fields.filter(({ name }) => chosen.includes(name))
    rows = rows.filter((row) => fields.some((field) => has(field, row)))
  }
  if (test === undefined) return rows
  const fields = new Map(change.fields.map((field) => [field.name, field]))
  return rows.filter((row) =>
    test({
      key: change.keys[change.keyOfRow[row]],
      time: change.times[row],
      field(name) {
        const field = fields.get(name)
        return field && has(field, row) ? valueAt(field.values, row) : undefined
      },
    }),
  )
}

export interface RowsContent {
  readonly kind: 'insert' | 'snapshot'
  readonly change: RowsChange
  readonly rows: readonly number[]
  readonly table: KnownTable
  readonly chosen?: readonly string[]
}

export function rowsMessage(heading: Heading, { kind, change, rows, table, chosen }: RowsContent): Message {
  const columns = chosen
    ? chosen.flatMap((name) => columnsNamed(name, change, table))
    : allColumns(change, table)
  const names = JSON.stringify(columns.flatMap((some) => some.names))
  const types = JSON.stringify(columns.flatMap((some) => some.types))
  const [first, ...others] = columns.map((some) => some.cells)
  const lines = rows.map((row) => {
    let line = `[${first(row)}`
    for (const cells of others) line += `,${cells(row)}`
    return `${line}]`
  })
  return splittable(heading, lines, (part, some) =>
    createMessage(
      part,
      kind,
      `"columnnames":${names},"columntypes":${types},"columnvalues":[${some.join(',')}]`,
    ),
  )
}

/**
 * Gives every tag that the table has, since a missing tag tells series apart, but only the fields that were written.
 */
function allColumns(change: RowsChange, table: KnownTable): Columns[] {
  const tags = table.tags.length > 0 ? [tagColumns(table.tags, change)] : []
  return [timeColumn('time', change), ...tags, ...change.fields.map(fieldColumn)]
}

/** Gives two columns if a tag and a field share the name. */
function columnsNamed(name: string, change: RowsChange, table: KnownTable): Columns[] {
  const tags = table.tags.includes(name) ? [tagColumns([name], change)] : []
  const written = change.fields.find((field) => field.name === name)
  if (written) return [...tags, fieldColumn(written)]
  const type = table.fields.find(([field]) => field === name)?.[1]
  if (type === undefined && tags.length > 0) return tags
  if (type === undefined && (name === 'time' || name === TIME_ALIAS)) return [timeColumn(name, change)]
  return [...tags, { names: [name], types: [TYPE_NAMES[type ?? 'string']], cells: () => 'null' }]
}

function timeColumn(name: string, { times }: RowsChange): Columns {
  return { names: [name], types: ['integer'], cells: (row) => String(times[row]) }
}

/** The text of the tags is made once for each series, not for each row. */
function tagColumns(names: readonly string[], { keys, keyOfRow }: RowsChange): Columns {
  const texts = keys.map((key) =>
    JSON.stringify(names.map((name) => tagValueOf(key, name) ?? null)).slice(1, -1),
  )
  return { names, types: names.map(() => 'text'), cells: (row) => texts[keyOfRow[row]] }
}

function fieldColumn(field: FieldColumn): Columns {
  const { name, type, present } = field
  const cell = formatterOf(field)
  const cells: Columns['cells'] = present ? (row) => (present[row] ? cell(row) : 'null') : cell
  return { names: [name], types: [TYPE_NAMES[type]], cells }
}

function formatterOf({ values }: FieldColumn): Columns['cells'] {
  if (values instanceof Float64Array) return (row) => jsonFloat(values[row])
  if (values instanceof Uint8Array) return (row) => (values[row] ? 'true' : 'false')
  return Array.isArray(values) ? (row) => JSON.stringify(values[row]) : (row) => String(values[row])
}

function jsonFloat(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`
  return Object.is(value, -0) ? '-0.0' : String(value)
}

function has({ present }: FieldColumn, row: number): boolean {
  return present === undefined || present[row] === 1
}
