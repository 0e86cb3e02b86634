// This file turns changes into one batch of a pipe's messages, applying the pipe's columns, filter and `publish`
// option. A table or a column is always announced ahead of the first row that needs it. The composer also works out
// what the checkpoint should say once the batch is sent, but changes nothing itself, so a failed batch can be
// composed again.

import type { DeleteChange, LogEntry, RowsChange } from '../../changes/change.js'
import { entryOf } from '../../compute/collections/collections.js'
import { compilePointTest } from '../../influxql/expressions/point-test.js'
import type { Expression } from '../../influxql/syntax/ast.js'
import { floorDivide, NANOSECONDS } from '../../model/time.js'
import { expressionOf, type Filter } from '../filter.js'
import type { KnownTable, KnownTables } from '../known-tables.js'
import { type Operation, publishes } from '../options.js'
import { type Pipe, type Source, sourceOf } from '../pipe.js'
import { createMessage, type Heading, type Message } from './message.js'
import { type RowsContent, rowsMessage, selectRows, tagKeysOf } from './rows.js'
import { alterTableMessages, createTableMessage, deleteMessage, dropTableMessage } from './sql.js'

const expressions = new WeakMap<Filter, Expression>()

export class Composer {
  readonly messages: Message[] = []
  rows = 0
  /** The greatest time of a row in the batch, in milliseconds. */
  latestTime?: number
  #changedTables?: Map<string, KnownTable>

  constructor(
    private readonly pipe: Pipe,
    private readonly database: string,
    private readonly tablesBefore: KnownTables,
  ) {}

  /**
   * This is the very object that was passed in unless a table has changed, so that a checkpoint need not save it
   * again.
   */
  get tables(): KnownTables {
    return this.#changedTables ?? this.tablesBefore
  }

  add({ id, writtenAt, change }: LogEntry, kind: RowsContent['kind'] = 'insert'): void {
    const source = sourceOf(this.pipe, change.measurement)
    if (source === undefined) return
    const heading = this.#headingOf(id, change.measurement)
    if (change.kind === 'rows') this.#addRows(heading, source, change, kind, writtenAt)
    else if (change.kind === 'delete') this.#addDelete(heading, source, change)
    else this.#addDrop(heading)
  }

  addGap(origin: string, table: string, reason: string): void {
    this.messages.push(
      createMessage(this.#headingOf(origin, table), 'gap', `"reason":${JSON.stringify(reason)}`),
    )
  }

  #addRows(
    heading: Heading,
    { columns: chosen, filter }: Source,
    change: RowsChange,
    kind: RowsContent['kind'],
    writtenAt: number,
  ): void {
    const table = this.#announce(heading, change)
    if (kind === 'insert' && !this.#publishes('insert')) return
    // `now()` is the moment of the write, so that a backlog is filtered as it would have been live.
    const now = BigInt(writtenAt) * NANOSECONDS.ms
    const test =
      filter &&
      compilePointTest(
        entryOf(expressions, filter, () => expressionOf(filter)),
        now,
      )
    const rows = selectRows(change, table, chosen, test)
    if (rows.length === 0) return
    this.messages.push(rowsMessage(heading, { kind, change, rows, table, chosen }))
    this.rows += rows.length
    let latest = change.times[rows[0]]
    for (const row of rows) if (change.times[row] > latest) latest = change.times[row]
    this.latestTime = Math.max(
      Number(floorDivide(latest, NANOSECONDS.ms)),
      this.latestTime ?? Number.NEGATIVE_INFINITY,
    )
  }

  /** Sends what is new about the table ahead of the rows that show it. */
  #announce(heading: Heading, change: RowsChange): KnownTable {
    const before = this.tables.get(heading.table)
    const types = new Map(before?.fields)
    const tags = [...new Set([...(before?.tags ?? []), ...tagKeysOf(change)])]
    if (
      tags.length === before?.tags.length &&
      change.fields.every(({ name, type }) => types.get(name) === type)
    )
      return before
    for (const { name, type } of change.fields) types.set(name, type)
    const table = { tags, fields: [...types] }
    this.#tablesToChange().set(heading.table, table)
    if (this.#publishes('ddl')) {
      for (const message of before
        ? alterTableMessages(heading, before, table)
        : [createTableMessage(heading, table)])
        this.messages.push(message)
    }
    return table
  }

  #addDelete(heading: Heading, { columns }: Source, change: DeleteChange): void {
    const fields = change.fields?.filter((name) => columns?.includes(name) ?? true)
    if (this.#publishes('delete') && fields?.length !== 0)
      this.messages.push(deleteMessage(heading, { ...change, fields }))
  }

  /** A drop is both a schema change and a delete. */
  #addDrop(heading: Heading): void {
    this.#tablesToChange().delete(heading.table)
    if (this.#publishes('ddl') || this.#publishes('delete')) this.messages.push(dropTableMessage(heading))
  }

  #tablesToChange(): Map<string, KnownTable> {
    this.#changedTables ??= new Map(this.tablesBefore)
    return this.#changedTables
  }

  #publishes(operation: Operation): boolean {
    return publishes(this.pipe.options, operation)
  }

  #headingOf(origin: string, table: string): Heading {
    return { origin, database: this.database, table }
  }
}
