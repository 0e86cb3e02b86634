// SQLite needs room even to delete, because every change goes through its log first. So the store holds some room
// back in a file of its own, and gives it up when the disk is full. The file's bytes mean nothing, and all processes
// that share the store share it.
import { randomBytes } from 'node:crypto'
import { appendFileSync, realpathSync, statfsSync, statSync, truncateSync } from 'node:fs'

const BLOCK_BYTES = 256 * 1024
/** Enough for a change of the catalog, or for one step of a delete. */
const WORKING_BYTES = 8 * BLOCK_BYTES

export class DiskReserve {
  readonly #database: string
  readonly #path: string

  constructor(database: string) {
    // SQLite follows links too, and the reserve must be on the disk that holds the log.
    this.#database = realpathSync(database)
    this.#path = `${this.#database}-reserve`
  }

  /** Whether the database file has yet to grow to hold so many bytes. */
  mustGrowTo(databaseBytes: number): boolean {
    return databaseBytes > sizeOf(this.#database)
  }

  /** Holds back the working room, and what the database file needs to reach this size. False if the disk lacks it. */
  cover(databaseBytes = 0): boolean {
    const wanted = WORKING_BYTES + Math.max(0, databaseBytes - sizeOf(this.#database))
    try {
      for (let size = sizeOf(this.#path); size < wanted; size += BLOCK_BYTES) {
        // Zeros would take no room on a file system that compresses.
        appendFileSync(this.#path, randomBytes(BLOCK_BYTES))
      }
      return true
    } catch (error) {
      // A reserve that this user may not write is no reason to refuse points.
      return !isOutOfRoom(error)
    }
  }

  /**
   * Gives up what was held for the database file to grow into. It needs the store's write lock: right after another
   * process's `releaseAll`, it would lengthen the reserve by a hole that holds no room.
   */
  releaseGrowth(): void {
    this.#shrinkTo(WORKING_BYTES)
  }

  releaseAll(): void {
    this.#shrinkTo(0)
  }

  /** The free bytes of the disk, counting the reserve's own. */
  roomOnDisk(): number {
    const { bavail, bsize } = statfsSync(this.#database)
    return bavail * bsize + sizeOf(this.#path)
  }

  #shrinkTo(bytes: number): void {
    try {
      if (sizeOf(this.#path) > bytes) truncateSync(this.#path, bytes)
    } catch {
      // The write that needed the room fails, and says so.
    }
  }
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0
}

function isOutOfRoom(error: unknown): boolean {
  return error instanceof Error && 'code' in error && /^(ENOSPC|EDQUOT|EFBIG)$/.test(String(error.code))
}
