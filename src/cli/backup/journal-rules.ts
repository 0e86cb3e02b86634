// Says what a backup does with each journal of the catalog. The compiler demands a rule for every one, so a new journal
// cannot be forgotten. For most, a noun is all that it takes.

import type { JournalName } from '../../catalog/catalog.js'
import type { LabelRecord } from '../../catalog/labels.js'
import type { MappingRecord } from '../../catalog/mappings.js'
import type { TokenRecord } from '../../catalog/tokens.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { PIPES, TASKS } from './jobs.js'
import type { SavedJournal } from './parts.js'

export type Entries<Value> = readonly (readonly [key: string, value: Value])[]

export interface JournalRule<Value> {
  /** For one record, in a report. */
  readonly noun: string
  /** False for a record that only serves others, and is not worth a word. */
  isCounted?(value: Value): boolean
  /** The journal whose records these belong to, and with which `--skip` leaves them out. */
  readonly partOf?: JournalName
  /** What no two records may share, if anything. */
  nameOf?(value: Value, key: string): string | undefined
  /** Set if a key is such a name. Otherwise it is an id, and a record under the same key is the same thing. */
  readonly isKeyedByName?: boolean
  /** The records that come along with some buckets. Without this, they only come with a whole store. */
  ofBuckets?(records: Entries<Value>, bucketIds: ReadonlySet<string>): Entries<Value>
  /** False for a record that a dropped bucket has left behind. */
  isAlive?(value: Value, bucketIds: ReadonlySet<string>): boolean
  readProgress?(database: StoredDatabase): Promise<SavedJournal['progress']>
  /** For records that take more than being put into the journal. */
  add?(database: StoredDatabase, records: Entries<Value>, saved: SavedJournal): Promise<void>
  /** For jobs, which `add` leaves switched off: whether this one ran when it was saved. */
  wasRunning?(value: Value): boolean
  /** Switches on those of them that nobody has changed since, and tells how many they were. */
  start?(database: StoredDatabase, records: Entries<Value>): Promise<number>
}

/** The journal describes processes that run on this store, and means nothing elsewhere. */
const STAYS_BEHIND = undefined

const MAPPINGS: JournalRule<MappingRecord> = {
  noun: 'mapping',
  ofBuckets: (records, ids) => records.filter(([, { bucketId }]) => ids.has(bucketId)),
  isAlive: ({ bucketId }, ids) => ids.has(bucketId),
}

const TOKENS: JournalRule<TokenRecord> = {
  noun: 'token',
  // A token that may do more would gain rights to whatever the other store holds.
  ofBuckets: (records, ids) =>
    records.filter(
      ([, { permissions }]) =>
        permissions !== 'all' && permissions.length > 0 && permissions.every(({ id = '' }) => ids.has(id)),
    ),
}

const LABELS: JournalRule<LabelRecord> = {
  noun: 'label',
  isCounted: (record) => 'name' in record,
  nameOf: nameIn,
  ofBuckets(records, ids) {
    const links = records.flatMap(([key, record]) =>
      'labelId' in record && ids.has(record.resourceId) ? [key, record.labelId] : [],
    )
    return records.filter(([key]) => links.includes(key))
  },
}

/** In the order of a restore, in which nothing comes before what it refers to. */
export const JOURNAL_RULES: Readonly<
  Record<Exclude<JournalName, 'buckets'>, JournalRule<unknown> | undefined>
> = {
  mappings: MAPPINGS,
  users: { noun: 'user', nameOf: nameIn },
  tokens: TOKENS,
  v1_authorizations: { ...TOKENS, noun: '1.x authorization', nameOf: nameIn },
  arrivals: { noun: 'id from a migration', isCounted: () => false },
  organization: { noun: "organization's id", isKeyedByName: true },
  secrets: { noun: 'secret', isKeyedByName: true },
  endpoints: { noun: 'endpoint', nameOf: nameIn },
  tasks: TASKS,
  variables: { noun: 'variable', nameOf: (record) => nameIn(record)?.toLowerCase() },
  // Dashboards come before their views, since a view that was saved long ago is removed if it has no cell.
  dashboards: { noun: 'dashboard' },
  views: { noun: 'view', partOf: 'dashboards', isCounted: () => false },
  labels: LABELS,
  pipes: PIPES,
  sessions: STAYS_BEHIND,
  task_owners: STAYS_BEHIND,
  pipe_owners: STAYS_BEHIND,
  upkeep: STAYS_BEHIND,
}

function nameIn(record: unknown): string | undefined {
  return (record as { name?: string }).name
}
