import { withDatabase } from '../../src/cli/with-database.js'
import type { StoredDatabase } from '../../src/database/stored-database.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { succeed } from './support.js'

export function open<Result>(store: string, work: (db: StoredDatabase) => Promise<Result>) {
  return withDatabase(parseStoreUrl(store), work)
}

/** Every bucket with its settings, its order of tags, its types and its points. */
export function contentsOf(store: string) {
  return open(store, async (db) => {
    const contents = {}
    for (const record of await db.buckets.list()) {
      const { node: _node, formerName: _name, changeLog: _log, ...bucket } = record
      const schemas = {}
      for (const name of await db.measurementNames(record)) {
        const { tagKeys, fields, periods, declared } = await db.schema(record, name)
        schemas[name] = { tagKeys: [...tagKeys], fields, periods, declared }
      }
      const points = await succeed('export', '--store', store, '--bucket', bucket.name, '--format', 'csv')
      contents[bucket.name] = { bucket, schemas, points }
    }
    return contents
  })
}

export function recordsOf(store: string, journal: string) {
  return open(store, async (db) => Object.fromEntries(await db.records<never>(journal).read(0)))
}
