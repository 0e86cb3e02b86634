// Runs transactions on a file that other processes may share and whose disk may be full. A transaction never spans an
// `await`, so no lock outlives a turn of the event loop. New points may not use up the disk's reserve (see
// disk-reserve.ts), but all other changes may, so that a full store can always be emptied.
import { setTimeout as sleep } from 'node:timers/promises'
import { InfluxError, messageOf } from '../../model/errors.js'
import { Connection, IN_MEMORY, isDiskFault, isLocked, isNotDatabase } from './connection.js'
import { DiskReserve } from './disk-reserve.js'
import { hasLayout, LAYOUT } from './layout.js'
import { MERGE_WAIT_MS, type Merge, WriteAheadLog } from './write-ahead-log.js'

const LOCK_WAIT_MS = 30_000
/** Room that was made may be taken by another writer before we get the lock again. */
const TRIES_FOR_ROOM = 3

const SETTINGS = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA fullfsync = ON;
  PRAGMA secure_delete = ON;
  PRAGMA journal_size_limit = ${64 * 1024 * 1024};
  PRAGMA cache_size = -16384`

export interface WaitOptions {
  readonly signal?: AbortSignal
  /** Nobody waits for the result, so the process may end instead. */
  readonly isBackground?: boolean
}

export interface WriteOptions extends WaitOptions {
  /** The write may enlarge the file only while the reserve stays whole. */
  readonly addsPoints?: boolean
}

/** How much of the reserve a merge of the log may use. */
type Release = 'releaseGrowth' | 'releaseAll'

export interface Usage {
  /** The size of the file once the log is merged into it. */
  readonly bytes: number
  readonly freeBytes: number
}

export class NoRoomError extends InfluxError {
  constructor(name: string, reason: string, options?: ErrorOptions) {
    super(
      'unavailable',
      `cannot use the SQLite store ${name}: ${reason} (is there room on the disk?)`,
      options,
    )
  }
}

export class DatabaseFile {
  readonly connection: Connection
  /** A store in memory has no reserve. */
  readonly reserve: DiskReserve | undefined
  readonly #name: string
  readonly #log: WriteAheadLog
  #closed = false

  private constructor(name: string, connection: Connection, observer: Connection) {
    this.#name = name
    this.#log = new WriteAheadLog(connection, observer)
    this.connection = connection
    this.reserve = name === IN_MEMORY ? undefined : new DiskReserve(name)
  }

  static async open(name: string): Promise<DatabaseFile> {
    const file = new DatabaseFile(name, await Connection.open(name), await Connection.open(name))
    try {
      await file.#prepare().catch((error: unknown) => {
        if (!(error instanceof NoRoomError)) throw error
        // Even a reader needs room, for the index of the log.
        file.reserve?.releaseAll()
        return file.#prepare()
      })
      return file
    } catch (error) {
      file.#log.close()
      file.connection.close()
      throw error
    }
  }

  /** Runs `work` on one snapshot. */
  read<Result>(work: () => Result, options: WaitOptions = {}): Promise<Result> {
    return this.whenUnlocked(() => this.#transact('read', work), options)
  }

  /** Runs `work` with the write lock, and returns when its changes are on disk. On a full disk it may run again. */
  async write<Result>(work: () => Result, options: WriteOptions = {}): Promise<Result> {
    let enlargesFile = false
    const attempt = (usesReserve: boolean): Result =>
      this.#transact('write', () => {
        // Under the lock, no other writer can take the room first.
        if (usesReserve) this.reserve?.releaseAll()
        const result = work()
        if (options.addsPoints && this.reserve !== undefined) {
          const { bytes } = this.usage()
          enlargesFile = this.reserve.mustGrowTo(bytes)
          // A log that cannot be merged can never be emptied, so the room for that is secured before the commit.
          if (enlargesFile && !this.reserve.cover(bytes))
            throw new NoRoomError(this.#name, 'the room that is left is kept for deleting')
        }
        return result
      })

    for (let tries = 1; ; tries++) {
      const usesReserve = tries > 1 && !enlargesFile
      try {
        return await this.whenUnlocked(() => attempt(usesReserve), options)
      } catch (error) {
        if (!(error instanceof NoRoomError) || tries === TRIES_FOR_ROOM) throw error
      } finally {
        // Whatever filled the disk would soon take the rest.
        if (usesReserve) this.reserve?.cover()
      }
      await this.mergeLog(options, options.addsPoints ? 'releaseGrowth' : 'releaseAll')
    }
  }

  /** Moves the log into the file and empties it, if the disk and other connections allow. Else it stays valid. */
  async mergeLog(options: WaitOptions, release: Release = 'releaseGrowth'): Promise<void> {
    const deadline = performance.now() + MERGE_WAIT_MS
    while (!this.#closed && this.#tryMerge(release) === 'busy' && performance.now() < deadline)
      await pause(options)
  }

  /** Runs within a transaction. */
  usage(): Usage {
    const pragma = (name: string): number => Number(this.connection.rows<[bigint]>(`PRAGMA ${name}`)[0][0])
    const pageBytes = pragma('page_size')
    return { bytes: pragma('page_count') * pageBytes, freeBytes: pragma('freelist_count') * pageBytes }
  }

  /** Repeats an attempt that meets a lock. SQLite's own busy timeout would block the event loop. */
  async whenUnlocked<Result>(attempt: () => Result, options: WaitOptions = {}): Promise<Result> {
    const deadline = performance.now() + LOCK_WAIT_MS
    for (;;) {
      options.signal?.throwIfAborted()
      if (this.#closed) throw new InfluxError('unavailable', 'the store is closed')
      try {
        return attempt()
      } catch (error) {
        if (!isLocked(error) || performance.now() > deadline) throw this.#explain(error)
      }
      await pause(options)
    }
  }

  close(): void {
    this.#closed = true
    this.#tryMerge('releaseGrowth')
    this.#log.close()
    this.connection.close()
  }

  async #prepare(): Promise<void> {
    const { connection } = this
    // Checked first, so that a file that is not ours stays untouched.
    const exists = await this.read(() => hasLayout(connection, this.#name))
    // Only an empty file can be told to give pages back. `Upkeep` rewrites the others.
    await this.whenUnlocked(() =>
      connection.exec(exists ? SETTINGS : `PRAGMA auto_vacuum = INCREMENTAL; ${SETTINGS}`),
    )
    if (!exists) await this.write(() => hasLayout(connection, this.#name) || connection.exec(LAYOUT))
    await this.read(() => this.reserve?.cover(this.usage().bytes))
  }

  #tryMerge(release: Release): Merge {
    try {
      this.connection.exec('BEGIN IMMEDIATE')
      this.reserve?.[release]()
      this.connection.exec('ROLLBACK')
    } catch (error) {
      return isLocked(error) ? 'busy' : 'failed'
    }
    return this.#log.tryMerge()
  }

  #transact<Result>(access: 'read' | 'write', work: () => Result): Result {
    let hasBegun = false
    try {
      if (access === 'write') this.#log.beginWrite()
      // Taking the snapshot before the work begins meets a lock while the attempt can still be repeated.
      else this.connection.exec('BEGIN; PRAGMA schema_version')
      hasBegun = true
      const result = work()
      this.connection.exec('COMMIT')
      return result
    } catch (error) {
      if (this.connection.isInTransaction) this.connection.exec('ROLLBACK')
      // A read that has begun may have used up its input, so even a lock does not make it run again.
      throw hasBegun ? this.#explain(error) : error
    }
  }

  #explain(error: unknown): InfluxError {
    if (error instanceof InfluxError) return error
    if (isNotDatabase(error)) return new InfluxError('invalid', `${this.#name} is not a SQLite database`)
    if (isDiskFault(error)) return new NoRoomError(this.#name, messageOf(error), { cause: error })
    return new InfluxError(
      isLocked(error) ? 'unavailable' : 'internal error',
      `cannot use the SQLite store ${this.#name}: ${messageOf(error)}`,
      { cause: error },
    )
  }
}

/** A short wait of random length, so that rivals for a lock do not keep meeting. */
export function pause({ isBackground }: WaitOptions): Promise<void> {
  return sleep(1 + Math.random() * 4, undefined, { ref: !isBackground })
}
