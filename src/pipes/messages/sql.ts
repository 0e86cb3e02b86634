// This file builds the messages for schema changes and deletes. Each carries a statement in the SQL of KaiwuDB, the
// database whose pipes ours follow. The statement only describes what happened, and was never run here.

import type { DeleteChange } from '../../changes/change.js'
import type { FieldType } from '../../model/columns.js'
import { type SeriesKey, tagValueOf } from '../../model/series.js'
import { ALL_TIME } from '../../model/time.js'
import type { KnownTable } from '../known-tables.js'
import { createMessage, type Heading, type Message, splittable } from './message.js'

const SQL_TYPES: Record<FieldType, string> = {
  float: 'FLOAT8',
  integer: 'INT8',
  unsigned: 'INT8 UNSIGNED',
  string: 'VARCHAR',
  boolean: 'BOOL',
}

/** These are the reserved words of PostgreSQL, whose SQL KaiwuDB follows. As names they need quotes. */
const RESERVED_WORDS = new Set(
  `all analyse analyze and any array as asc asymmetric both case cast check collate column constraint create
  current_catalog current_date current_role current_time current_timestamp current_user default deferrable desc distinct
  do else end except false fetch for foreign from grant group having in initially intersect into lateral leading limit
  localtime localtimestamp not null offset on only or order placing primary references returning select session_user
  some symmetric table then to trailing true union unique user using variadic when where window with`.split(
    /\s+/,
  ),
)

export function createTableMessage(heading: Heading, { tags, fields }: KnownTable): Message {
  const columns = [
    'time TIMESTAMPTZ(9)',
    ...fields.map(([name, type]) => `${quoteName(name)} ${SQL_TYPES[type]}`),
  ]
  const tagList =
    tags.length > 0 ? ` TAGS (${tags.map((name) => `${quoteName(name)} VARCHAR`).join(', ')})` : ''
  return statementMessage(
    heading,
    'create_table',
    `CREATE TABLE ${tableOf(heading)} (${columns.join(', ')})${tagList}`,
  )
}

/** Gives one message for each tag or field that is new, and for each field whose type has changed. */
export function alterTableMessages(heading: Heading, before: KnownTable, after: KnownTable): Message[] {
  const types = new Map(before.fields)
  const actions = [
    ...after.tags.slice(before.tags.length).map((name) => `ADD TAG ${quoteName(name)} VARCHAR`),
    ...after.fields
      .filter(([name, type]) => types.get(name) !== type)
      .map(([name, type]) =>
        types.has(name)
          ? `ALTER COLUMN ${quoteName(name)} TYPE ${SQL_TYPES[type]}`
          : `ADD COLUMN ${quoteName(name)} ${SQL_TYPES[type]}`,
      ),
  ]
  return actions.map((action) =>
    statementMessage(heading, 'alter_table', `ALTER TABLE ${tableOf(heading)} ${action}`),
  )
}

export function dropTableMessage(heading: Heading): Message {
  return statementMessage(heading, 'drop_table', `DROP TABLE ${tableOf(heading)}`)
}

/** The message describes the delete both as a statement and as data, so that a consumer needs no SQL parser. */
export function deleteMessage(heading: Heading, change: DeleteChange): Message {
  const { range, tagKeys, keys, fields } = change
  const create = (part: Heading, some?: readonly SeriesKey[]): Message => {
    const series = some?.map((key) =>
      Object.fromEntries(tagKeys.map((name) => [name, tagValueOf(key, name) ?? null])),
    )
    const members = [
      `"statement":${JSON.stringify(deleteStatement(heading, { ...change, keys: some }))}`,
      `"start":${range.start},"stop":${range.stop}`,
      `"series":${JSON.stringify(series ?? null)},"fields":${JSON.stringify(fields ?? null)}`,
    ]
    return createMessage(part, 'delete', members.join(','))
  }
  return keys ? splittable(heading, keys, create) : create(heading)
}

function deleteStatement(heading: Heading, { range, tagKeys, keys, fields }: DeleteChange): string {
  const isTag = (key: SeriesKey, name: string): string => {
    const value = tagValueOf(key, name)
    return `${quoteName(name)} ${value === undefined ? 'IS NULL' : `= '${value.replaceAll("'", "''")}'`}`
  }
  const series = keys?.map((key) => tagKeys.map((name) => isTag(key, name)).join(' AND ')).join(' OR ')
  const conditions = [
    range.start > ALL_TIME.start && `time >= ${range.start}`,
    range.stop < ALL_TIME.stop && `time < ${range.stop}`,
    series && `(${series})`,
  ].filter(Boolean)
  const action = fields
    ? `UPDATE ${tableOf(heading)} SET ${fields.map((name) => `${quoteName(name)} = NULL`).join(', ')}`
    : `DELETE FROM ${tableOf(heading)}`
  return conditions.length > 0 ? `${action} WHERE ${conditions.join(' AND ')}` : action
}

function statementMessage(heading: Heading, kind: string, statement: string): Message {
  return createMessage(heading, kind, `"statement":${JSON.stringify(statement)}`)
}

function tableOf({ database, table }: Heading): string {
  return `${quoteName(database)}.public.${quoteName(table)}`
}

function quoteName(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) && !RESERVED_WORDS.has(name)
    ? name
    : `"${name.replaceAll('"', '""')}"`
}
