// These are the tables of a store's file, and the check that runs before we change one. A file of another program, or
// of a later release, is refused and left untouched.
import { InfluxError } from '../../model/errors.js'
import type { Connection } from './connection.js'

/** "IoIn". It tells our files from other programs' SQLite files. */
const APPLICATION_ID = 0x496f496e
const LAYOUT_VERSION = 1

/**
 * Documented in docs/stores.md. A change needs a new version, and a way up from this one.
 *
 * Scans and deletes carry the ids of series from one transaction to the next. `AUTOINCREMENT` never gives an id out
 * twice, so that of a removed series finds nothing. The ids of chunks are reused, and must not leave a transaction.
 */
export const LAYOUT = `
  CREATE TABLE series (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    device TEXT NOT NULL,
    field TEXT NOT NULL,
    type TEXT NOT NULL,
    alias TEXT,
    UNIQUE (device, field)
  );
  CREATE UNIQUE INDEX series_by_alias ON series (device, alias) WHERE alias IS NOT NULL;
  CREATE TABLE chunks (
    id INTEGER PRIMARY KEY,
    series INTEGER NOT NULL,
    first_time INTEGER NOT NULL,
    last_time INTEGER NOT NULL,
    points BLOB NOT NULL,
    UNIQUE (series, last_time)
  );
  CREATE TABLE ttls (path TEXT PRIMARY KEY, milliseconds INTEGER NOT NULL);
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${LAYOUT_VERSION};
`

/** False for an empty file. Throws for one that this release must leave alone. */
export function hasLayout(connection: Connection, name: string): boolean {
  const [[application, version, tables]] = connection.rows<bigint[]>(
    'SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version',
  )
  if (application === 0n && tables === 0n) return false
  if (application !== BigInt(APPLICATION_ID)) {
    throw new InfluxError('invalid', `${name} is another program's SQLite database`)
  }
  if (version > LAYOUT_VERSION) {
    throw new InfluxError(
      'invalid',
      `${name} has layout version ${version}, and this release reads up to ${LAYOUT_VERSION}: upgrade iotdb-influxdb-client`,
    )
  }
  return true
}
