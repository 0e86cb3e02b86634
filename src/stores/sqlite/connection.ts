// The only file that knows which package brings SQLite. It runs statements, and sorts their failures into the few
// kinds that the store treats differently.
import { resolve } from 'node:path'
import type { DatabaseSyncInstance, StatementSyncInstance } from '@photostructure/sqlite'
import { InfluxError, messageOf } from '../../model/errors.js'
import { requireUnbundled } from './require-unbundled.js'

export const IN_MEMORY = ':memory:'

export type Parameter = string | bigint | Buffer | null

export interface Outcome {
  readonly changedRows: number
  readonly lastInsertedId: bigint
}

export class Connection {
  readonly #database: DatabaseSyncInstance
  readonly #statements = new Map<string, StatementSyncInstance>()

  private constructor(database: DatabaseSyncInstance) {
    this.#database = database
  }

  static async open(name: string): Promise<Connection> {
    const { DatabaseSync } = loadSqlite()
    try {
      // SQLite would take a name such as `file:…` for a URI.
      const path = name === IN_MEMORY ? name : resolve(name)
      return new Connection(new DatabaseSync(path, { readBigInts: true, returnArrays: true }))
    } catch (cause) {
      const message = `cannot open the SQLite store ${name}: its folder must exist and be writable`
      throw new InfluxError('invalid', message, { cause })
    }
  }

  get isInTransaction(): boolean {
    return this.#database.isTransaction
  }

  /** Integers come as BigInts. */
  rows<Tuple extends unknown[]>(sql: string, ...parameters: Parameter[]): Tuple[] {
    return this.#statement(sql).all(...parameters) as Tuple[]
  }

  run(sql: string, ...parameters: Parameter[]): Outcome {
    const { changes, lastInsertRowid } = this.#statement(sql).run(...parameters)
    return { changedRows: Number(changes), lastInsertedId: BigInt(lastInsertRowid) }
  }

  /** For several statements at once, and for pragmas that act while they are prepared. */
  exec(sql: string): void {
    this.#database.exec(sql)
  }

  /** The file itself stays open until the statements have been collected. */
  close(): void {
    this.#statements.clear()
    this.#database.close()
  }

  #statement(sql: string): StatementSyncInstance {
    let statement = this.#statements.get(sql)
    if (statement === undefined) {
      statement = this.#database.prepare(sql)
      this.#statements.set(sql, statement)
    }
    return statement
  }
}

function loadSqlite(): typeof import('@photostructure/sqlite') {
  try {
    return requireUnbundled('@photostructure/sqlite')
  } catch (cause) {
    throw new InfluxError(
      'not implemented',
      `the SQLite store needs the optional package @photostructure/sqlite, which did not load (npm install @photostructure/sqlite@1): ${messageOf(cause)}`,
      { cause },
    )
  }
}

/** For a wait of our own that is to be treated like one of SQLite's locks. */
export class LockedError extends Error {
  constructor() {
    super('database is locked')
  }
}

export function isLocked(error: unknown): boolean {
  return (
    error instanceof LockedError || /^(database (\w+ )?is locked|locking protocol)/.test(sqliteTextOf(error))
  )
}

/** A full disk, a quota or a limit on file size can show as either text. */
export function isDiskFault(error: unknown): boolean {
  return /^(database or disk is full|disk I\/O error)/.test(sqliteTextOf(error))
}

export function isNotDatabase(error: unknown): boolean {
  return sqliteTextOf(error) === 'file is not a database'
}

/** The package gives SQLite's code with some failures only, and SQLite's fixed text with all. */
function sqliteTextOf(error: unknown): string {
  // Under Jest, a native module's errors are not instances of this realm's `Error`.
  const { code, message } = Object(error)
  return code === 'ERR_SQLITE_ERROR' ? message : ''
}
