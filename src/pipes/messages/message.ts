// A message is one Kafka record, which holds the JSON of one change. A pipe may send a message twice, so each has an
// id by which consumers can drop repeats. The id includes a digest of the content, so two messages with one id are
// equal, even if the pipe's columns or the broker's limit have changed between them.

import { createHash } from 'node:crypto'

export interface Message {
  readonly id: string
  /** The record's key, which keeps all that happens to a table in one partition, and so in order. */
  readonly table: string
  readonly value: Buffer
  /** Splits the message into two that together say the same. It is absent if the message cannot be split. */
  readonly halves?: () => Message[]
}

/** What the messages of one change share. */
export interface Heading {
  /** Names the log entry or the snapshot that the messages come from. */
  readonly origin: string
  readonly database: string
  readonly table: string
}

/** `members` is the JSON of the change's other members, without braces. */
export function createMessage({ origin, database, table }: Heading, kind: string, members: string): Message {
  const head = JSON.stringify({ kind, database, schema: 'public', table }).slice(0, -1)
  const change = Buffer.from(`"change":[${head},${members}}]}`)
  const id = `${origin}-${digestOf(change)}`
  return { id, table, value: Buffer.concat([Buffer.from(`{"id":"${id}",`), change]) }
}

export function digestOf(content: string | Buffer): string {
  return createHash('sha1').update(content).digest('hex').slice(0, 16)
}

/** Creates a message of several items, such as rows, which can be split between them if it is too large. */
export function splittable<Item>(
  heading: Heading,
  items: readonly Item[],
  create: (heading: Heading, items: readonly Item[]) => Message,
): Message {
  const middle = Math.ceil(items.length / 2)
  // The halves may be alike, and must still not pass for repeats of each other.
  const halves = (): Message[] =>
    [items.slice(0, middle), items.slice(middle)].map((half, at) =>
      splittable({ ...heading, origin: `${heading.origin}.${at}` }, half, create),
    )
  return { ...create(heading, items), halves: items.length > 1 ? halves : undefined }
}
