import { createHash } from 'node:crypto'

export interface Message {
  readonly id: string
  /** The record's key, which keeps all that happens to a table in one partition, and so in order. */
  readonly table: string
  readonly value: Buffer
  /** Two messages that say the same together. Absent if it cannot be split. */
  readonly halves?: () => Message[]
}

/** What the messages of one change share. */
export interface Heading {
  /** Names the log entry or the snapshot that they come from. */
  readonly origin: string
  readonly database: string
  readonly table: string
}

/**
 * `members` is the rest of the change's JSON. The id depends on it, so that two messages with one id are equal,
 * even if the pipe's columns or the broker's limit have changed between them.
 */
export function createMessage({ origin, database, table }: Heading, kind: string, members: string): Message {
  const head = JSON.stringify({ kind, database, schema: 'public', table }).slice(0, -1)
  const change = Buffer.from(`"change":[${head},${members}}]}`)
  const id = `${origin}-${digestOf(change)}`
  return { id, table, value: Buffer.concat([Buffer.from(`{"id":"${id}",`), change]) }
}

export function digestOf(content: string | Buffer): string {
  return createHash('sha1').update(content).digest('hex').slice(0, 16)
}

/** A message of some items, which splits between them. */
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
