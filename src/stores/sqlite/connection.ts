// The only file that knows which package brings SQLite. It runs statements, and sorts their failures into the few
// kinds that the store treats differently.
import { resolve } from 'node:path'
import type Libsql from 'libsql'
import { InfluxError, messageOf } from '../../model/errors.js'

export const IN_MEMORY = ':memory:'

export type Parameter = string | bigint | Buffer | null

export interface Outcome {
  readonly changedRows: number
  readonly lastInsertedId: bigint
}

export class Connection {
  readonly #database: Libsql.Database
  readonly #statements = new Map<string, Libsql.Statement>()

  private constructor(database: Libsql.Database) {
    this.#database = database
  }

  static async open(name: string): Promise<Connection> {
    const { default: Database } = await import('libsql').catch((cause: unknown) => {
      throw new InfluxError(
        'not implemented',
        `the SQLite store needs the optional package libsql, which did not load (npm install libsql): ${messageOf(cause)}`,
        { cause },
      )
    })
    try {
      // libsql would take a name such as `http://…` for a remote database, and `file:…` for a URI.
      return new Connection(new Database(name === IN_MEMORY ? name : resolve(name)))
    } catch (cause) {
      const message = `cannot open the SQLite store ${name}: its folder must exist and be writable`
      throw new InfluxError('invalid', message, { cause })
    }
  }

  get isInTransaction(): boolean {
    return this.#database.inTransaction
  }

  /** Integers come as BigInts. */
  rows<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row[] {
    let statement = this.#statements.get(sql)
    if (statement === undefined) {
      statement = this.#database.prepare(sql).raw(true).safeIntegers(true)
      this.#statements.set(sql, statement)
    }
    return statement.all(parameters) as Row[]
  }

  run(sql: string, ...parameters: Parameter[]): Outcome {
    let statement = this.#statements.get(sql)
    if (statement === undefined) {
      statement = this.#database.prepare(sql)
      this.#statements.set(sql, statement)
    }
    const { changes, lastInsertRowid } = statement.run(parameters)
    return { changedRows: Number(changes), lastInsertedId: BigInt(lastInsertRowid) }
  }

  /** For several statements at once, and for pragmas that act while they are prepared. */
  exec(sql: string): void {
    this.#database.exec(sql)
  }

  close(): void {
    this.#statements.clear()
    this.#database.close()
  }
}

export function isLocked(error: unknown): boolean {
  return /^SQLITE_(BUSY|LOCKED|PROTOCOL)/.test(sqliteCodeOf(error))
}

/** A full disk, a quota or a limit on file size can show as either code. */
export function isDiskFault(error: unknown): boolean {
  return /^SQLITE_(FULL|IOERR)/.test(sqliteCodeOf(error))
}

export function isNotDatabase(error: unknown): boolean {
  return sqliteCodeOf(error) === 'SQLITE_NOTADB'
}

function sqliteCodeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : ''
}
