// Saves and restores the catalog's journals, each by its rule.

import type { StoredDatabase } from '../../database/stored-database.js'
import type { Bucket } from '../../model/bucket.js'
import { counted } from '../terminal.js'
import { type Entries, JOURNAL_RULES, type JournalRule } from './journal-rules.js'
import type { Head, SavedJournal } from './parts.js'
import { addRecords } from './records.js'

export type Journals = Head['journals']

/** Of the journals that are saved. */
export const RULES: ReadonlyMap<string, JournalRule<unknown>> = new Map(
  Object.entries(JOURNAL_RULES).flatMap(([name, rule]) => (rule ? [[name, rule]] : [])),
)

/** Those that hold a record. */
export async function readJournals(database: StoredDatabase): Promise<Journals> {
  const journals: Record<string, SavedJournal> = {}
  for (const [name, rule] of RULES) {
    const records = [...(await database.records(name).read(0))]
    if (records.length > 0) journals[name] = { records, progress: await rule.readProgress?.(database) }
  }
  return journals
}

export function journalsOfBuckets(journals: Journals, buckets: readonly Bucket[]): Journals {
  const ids = new Set(buckets.map(({ id }) => id))
  return narrowed(journals, (rule, records) => rule.ofBuckets?.(records, ids) ?? [])
}

/** Keeps the records that `choose` gives, and drops the journals that are then empty or have no rule. */
export function narrowed(
  journals: Journals,
  choose: (rule: JournalRule<unknown>, records: Entries<unknown>, name: string) => Entries<unknown>,
): Journals {
  return Object.fromEntries(
    [...RULES].flatMap(([name, rule]) => {
      const records = journals[name] ? choose(rule, journals[name].records, name) : []
      return records.length > 0 ? [[name, { ...journals[name], records }]] : []
    }),
  )
}

/** Such as `3 tokens`, for each journal. */
export function describeJournals(journals: Journals): string[] {
  return [...RULES].flatMap(([name, rule]) => {
    const records = journals[name]?.records.filter(([, value]) => rule.isCounted?.(value) ?? true) ?? []
    return records.length > 0 ? counted(records.length, rule.noun) : []
  })
}

export async function addJournals(database: StoredDatabase, journals: Journals): Promise<void> {
  for (const [name, rule] of RULES) {
    const saved = journals[name]
    if (saved) await (rule.add?.(database, saved.records, saved) ?? addRecords(database, name, saved.records))
  }
}

/** The jobs that ran when they were saved. */
export function runningJobs(journals: Journals): Journals {
  return narrowed(journals, (rule, records) => records.filter(([, value]) => rule.wasRunning?.(value)))
}

/** Returns what it started, in words. */
export async function startJobs(database: StoredDatabase, journals: Journals): Promise<string[]> {
  const started: string[] = []
  for (const [name, { records }] of Object.entries(runningJobs(journals))) {
    const rule = RULES.get(name)
    if (rule?.start) started.push(counted(await rule.start(database, records), rule.noun))
  }
  return started
}
