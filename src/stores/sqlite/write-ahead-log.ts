// SQLite commits to a log, and a checkpoint merges the log into the file. Before SQLite 3.51.3, a checkpoint loses
// commits if another connection's write restarts the log just as it begins (https://sqlite.org/wal.html#walresetbug).
// Our SQLite has the fix, but that protects only our own checkpoints, and the file may be shared with a process that
// lacks it. So our writes do not restart the log: we empty it with a checkpoint, which no other can run beside.
import { type Connection, isLocked, LockedError } from './connection.js'

/** How long a merge waits for readers. Ours finish within a slice, but another program's may take hours. */
export const MERGE_WAIT_MS = 500

export type Merge = 'merged' | 'busy' | 'failed'

export class WriteAheadLog {
  readonly #connection: Connection
  readonly #observer: Connection
  #waitingSince: number | undefined

  /** A connection cannot ask about the log from within a transaction, so a second one does. */
  constructor(connection: Connection, observer: Connection) {
    this.#connection = connection
    this.#observer = observer
  }

  /** Takes the write lock at a moment when the commit will add to the log. */
  beginWrite(): void {
    for (;;) {
      this.#connection.exec('BEGIN IMMEDIATE')
      if (!this.#wouldRestart() || this.#hasWaitedEnough()) break
      this.#connection.exec('ROLLBACK')
      if (this.tryMerge() !== 'merged') throw new LockedError()
    }
    this.#waitingSince = undefined
  }

  /** Moves the log into the file and empties it. If that cannot be done, the log stays valid. */
  tryMerge(): Merge {
    try {
      const [[isBusy]] = this.#connection.rows<bigint[]>('PRAGMA wal_checkpoint(TRUNCATE)')
      return isBusy ? 'busy' : 'merged'
    } catch (error) {
      return isLocked(error) ? 'busy' : 'failed'
    }
  }

  close(): void {
    this.#observer.close()
  }

  /** SQLite restarts a log all of whose pages have been merged. */
  #wouldRestart(): boolean {
    const [[isBusy, pages, merged]] = this.#observer.rows<bigint[]>('PRAGMA wal_checkpoint(NOOP)')
    return isBusy !== 0n || (pages > 0n && merged === pages)
  }

  /**
   * It is safe to stop waiting, since a reader that keeps us from emptying the log also keeps a commit from restarting
   * it.
   */
  #hasWaitedEnough(): boolean {
    this.#waitingSince ??= performance.now()
    return performance.now() - this.#waitingSince > MERGE_WAIT_MS
  }
}
