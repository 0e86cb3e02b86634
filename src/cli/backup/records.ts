import type { StoredDatabase } from '../../database/stored-database.js'
import { InfluxError } from '../../model/errors.js'
import type { Entries } from './journal-rules.js'

/** A journal's entry is one name in the store, so a great many records go in several. */
const ENTRY_LENGTH = 32_000

/** Puts records into a journal, except under keys that it has. */
export async function addRecords<Value>(
  database: StoredDatabase,
  name: string,
  records: Entries<Value>,
): Promise<void> {
  const journal = database.records<Value>(name)
  for (let from = 0, to = 0; from < records.length; from = to) {
    for (let length = 0; to < records.length && length < ENTRY_LENGTH; to++)
      length += JSON.stringify(records[to]).length
    const some = records.slice(from, to)
    await journal
      .change((current) => some.filter(([key]) => !current.has(key)))
      .catch((error: unknown) => {
        // A store's error may quote the entry, with the hashes in it.
        const code = error instanceof InfluxError ? error.code : 'internal error'
        throw new InfluxError(code, `the store failed to change the catalog of ${name} (${code})`)
      })
  }
  await journal.settle()
}
