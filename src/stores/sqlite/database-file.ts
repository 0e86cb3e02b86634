import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type Libsql from 'libsql'
import { InfluxError, messageOf } from '../../model/errors.js'

/** "IoIn". It tells our files from other programs' SQLite files. */
const APPLICATION_ID = 0x496f496e
const LAYOUT_VERSION = 1

/** Documented in docs/stores.md. A change needs a new version, and a way up from this one. */
const LAYOUT = `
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

const LOCK_WAIT_MS = 30_000

type Parameter = string | bigint | Buffer | null

/** One connection. A transaction never spans an `await`, so no lock outlives a turn of the event loop. */
export class DatabaseFile {
  readonly #name: string
  readonly #connection: Libsql.Database
  readonly #statements = new Map<string, Libsql.Statement>()
  #closed = false

  private constructor(name: string, connection: Libsql.Database) {
    this.#name = name
    this.#connection = connection
  }

  static async open(name: string): Promise<DatabaseFile> {
    const file = new DatabaseFile(name, await connect(name))
    try {
      await file.#prepareLayout()
      return file
    } catch (error) {
      file.#connection.close()
      throw error
    }
  }

  /** Integers come as BigInts. */
  rows<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row[] {
    let statement = this.#statements.get(sql)
    if (statement === undefined) {
      statement = this.#connection.prepare(sql).raw(true).safeIntegers(true)
      this.#statements.set(sql, statement)
    }
    return statement.all(parameters) as Row[]
  }

  /** Returns the id of the row inserted last. */
  run(sql: string, ...parameters: Parameter[]): bigint {
    let statement = this.#statements.get(sql)
    if (statement === undefined) {
      statement = this.#connection.prepare(sql)
      this.#statements.set(sql, statement)
    }
    return BigInt(statement.run(parameters).lastInsertRowid)
  }

  /** Runs `work` on one snapshot. */
  read<Result>(work: () => Result, signal?: AbortSignal): Promise<Result> {
    // Taking the snapshot here meets a lock where libsql reports it as an error that can be retried.
    return this.#whenUnlocked(() => this.#transact('BEGIN; PRAGMA schema_version', work), signal)
  }

  /** Runs `work` once, holding the write lock, and returns when its changes are on disk. */
  write<Result>(work: () => Result, signal?: AbortSignal): Promise<Result> {
    return this.#whenUnlocked(() => this.#transact('BEGIN IMMEDIATE', work), signal)
  }

  close(): void {
    this.#closed = true
    try {
      // libsql keeps the file open until its statements are collected, and so would leave the log unmerged.
      this.#connection.exec('PRAGMA wal_checkpoint(TRUNCATE)')
    } catch {
      // The log stays valid, and the next process merges it.
    }
    this.#statements.clear()
    this.#connection.close()
  }

  async #prepareLayout(): Promise<void> {
    // Checked first, so that a file that is not ours stays untouched.
    const exists = await this.read(() => this.#hasLayout())
    await this.#whenUnlocked(() =>
      this.#connection.exec(`
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = FULL;
        PRAGMA fullfsync = ON;
        PRAGMA journal_size_limit = ${64 * 1024 * 1024};
        PRAGMA cache_size = -16384`),
    )
    if (!exists) await this.write(() => this.#hasLayout() || this.#connection.exec(LAYOUT))
  }

  #hasLayout(): boolean {
    const [[application, version, tables]] = this.rows<bigint[]>(
      'SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version',
    )
    if (application === 0n && tables === 0n) return false
    if (application !== BigInt(APPLICATION_ID)) {
      throw new InfluxError('invalid', `${this.#name} is another program's SQLite database`)
    }
    if (version > LAYOUT_VERSION) {
      throw new InfluxError(
        'invalid',
        `${this.#name} has layout version ${version}, and this release reads up to ${LAYOUT_VERSION}: upgrade iotdb-influxdb-client`,
      )
    }
    return true
  }

  #transact<Result>(begin: string, work: () => Result): Result {
    let hasBegun = false
    try {
      this.#connection.exec(begin)
      hasBegun = true
      const result = work()
      this.#connection.exec('COMMIT')
      return result
    } catch (error) {
      if (this.#connection.inTransaction) this.#connection.exec('ROLLBACK')
      // Work that has begun may have used up its input, so even a lock does not make it run again.
      throw hasBegun ? this.#explain(error) : error
    }
  }

  /** SQLite's own busy timeout would block the event loop, so the waiting is done here. */
  async #whenUnlocked<Result>(attempt: () => Result, signal?: AbortSignal): Promise<Result> {
    const deadline = performance.now() + LOCK_WAIT_MS
    for (;;) {
      signal?.throwIfAborted()
      if (this.#closed) throw new InfluxError('unavailable', 'the store is closed')
      try {
        return attempt()
      } catch (error) {
        if (!isLocked(error) || performance.now() > deadline) throw this.#explain(error)
      }
      await sleep(1 + Math.random() * 4)
    }
  }

  #explain(error: unknown): InfluxError {
    if (error instanceof InfluxError) return error
    const code = sqliteCodeOf(error)
    if (code === 'SQLITE_NOTADB') return new InfluxError('invalid', `${this.#name} is not a SQLite database`)
    const isDiskFault = /^SQLITE_(FULL|IOERR)/.test(code)
    const advice = isDiskFault ? ' (is there room on the disk?)' : ''
    return new InfluxError(
      isDiskFault || isLocked(error) ? 'unavailable' : 'internal error',
      `cannot use the SQLite store ${this.#name}: ${messageOf(error)}${advice}`,
      { cause: error },
    )
  }
}

async function connect(name: string): Promise<Libsql.Database> {
  const { default: Database } = await import('libsql').catch((cause: unknown) => {
    throw new InfluxError(
      'not implemented',
      `the SQLite store needs the optional package libsql, which did not load (npm install libsql): ${messageOf(cause)}`,
      { cause },
    )
  })
  try {
    // libsql would take a name such as `http://…` for a remote database, and `file:…` for a URI.
    return new Database(name === ':memory:' ? name : resolve(name))
  } catch (cause) {
    const message = `cannot open the SQLite store ${name}: its folder must exist and be writable`
    throw new InfluxError('invalid', message, { cause })
  }
}

function sqliteCodeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : ''
}

function isLocked(error: unknown): boolean {
  return /^SQLITE_(BUSY|LOCKED|PROTOCOL)/.test(sqliteCodeOf(error))
}
