// Frees expired points and gives unused room back to the disk. It runs once a minute in every process that has the
// file open, whatever else that process does, and at once when a call may have freed room or needs some. It is never
// the point of a call, so its failures fail none, and the next round tries again.
import { setTimeout as sleep } from 'node:timers/promises'
import { InfluxError } from '../../model/errors.js'
import { ALL_TIME } from '../../model/time.js'
import type { Usage, WaitOptions } from './database-file.js'
import { writeInSlices } from './slices.js'
import type { Tables } from './tables.js'

const FIRST_ROUND_MS = 1000
const ROUND_EVERY_MS = 60_000
const MIB = 1024 * 1024
/** The file shrinks only if this share of it is free, since new points would soon fill a few free pages again. */
const FREE_SHARE_TO_SHRINK = 0.1
const PAGES_A_STEP = 32
/** A rewrite cannot be sliced, and other writers give up after 30 seconds. */
const MOST_BYTES_TO_REWRITE = 256 * MIB

export class Upkeep {
  readonly #tables: Tables
  readonly #stopping = new AbortController()
  #nextRound = 0

  constructor(tables: Tables) {
    this.#tables = tables
    void this.#runInBackground()
  }

  /** Writes call this, since a process that writes and ends at once would never see the timer. */
  async runIfDue(): Promise<void> {
    if (performance.now() >= this.#nextRound) await this.#round({})
  }

  /** Frees the expired points now, and tells whether there were any. */
  async relieve(): Promise<boolean> {
    const hasPurged = (await quietly(this.#purge({}))) ?? false
    if (hasPurged) await this.afterDelete()
    return hasPurged
  }

  async afterDelete(): Promise<void> {
    await quietly(this.#shrink({}))
    await quietly(this.#eraseClaims({}))
  }

  stop(): void {
    this.#stopping.abort()
  }

  async #runInBackground(): Promise<void> {
    const { signal } = this.#stopping
    for (let wait = FIRST_ROUND_MS; ; wait = ROUND_EVERY_MS) {
      await sleep(wait, undefined, { signal, ref: false }).catch(() => undefined)
      if (signal.aborted) return
      // A rejection that nobody handles would end the application.
      await this.#round({ isBackground: true }).catch(() => undefined)
    }
  }

  async #round(options: WaitOptions): Promise<void> {
    this.#nextRound = performance.now() + ROUND_EVERY_MS
    await quietly(this.#purge(options))
    await quietly(this.#shrink(options))
    await quietly(this.#eraseClaims(options))
    await quietly(this.#settle(options))
  }

  async #purge(options: WaitOptions): Promise<boolean> {
    const { file, chunks, ttls } = this.#tables
    const expired = await file.read(() => ttls.findExpired(), options)
    // Each step asks for the TTL again, since another process may have lengthened it.
    await writeInSlices(
      file,
      expired.values(),
      ({ id, device }) => chunks.expireSome(id, ttls.liveParts(ALL_TIME)(device).start),
      options,
    )
    return expired.length > 0
  }

  /** A removed claim may have held a password, so neither the file nor the log may keep its bytes. */
  async #eraseClaims(options: WaitOptions): Promise<void> {
    const { file, series } = this.#tables
    if (!series.hasRemovedClaims) return
    series.hasRemovedClaims = false
    try {
      await file.write(() => series.eraseLeftovers(), options)
    } catch (error) {
      series.hasRemovedClaims = true
      throw error
    } finally {
      await file.mergeLog(options)
    }
  }

  async #shrink(options: WaitOptions): Promise<void> {
    const { file } = this.#tables
    const { usage, canShrink, isReserveWhole } = await file.read(() => {
      const usage = file.usage()
      const [[mode]] = file.connection.rows<[bigint]>('SELECT * FROM pragma_auto_vacuum')
      return { usage, canShrink: mode !== 0n, isReserveWhole: file.reserve?.cover(usage.bytes) ?? true }
    }, options)
    if (!canShrink) return this.#rewrite(usage, options)

    const threshold = isReserveWhole ? Math.max(MIB, usage.bytes * FREE_SHARE_TO_SHRINK) : 1
    if (usage.freeBytes < threshold) return
    const giveBackSome = (): boolean => {
      file.connection.exec(`PRAGMA incremental_vacuum(${PAGES_A_STEP})`)
      return file.usage().freeBytes > 0
    }
    await writeInSlices(file, [file].values(), giveBackSome, options)
    await this.#settle(options)
  }

  /** A file made without `auto_vacuum` can shrink only after it has been copied once, by way of the log. */
  async #rewrite({ bytes, freeBytes }: Usage, options: WaitOptions): Promise<void> {
    const { file } = this.#tables
    const liveBytes = bytes - freeBytes
    // The copy gains a map of its pages, and the log a header for each.
    const neededBytes = liveBytes * 1.02 + MIB / 4
    if (file.reserve === undefined || liveBytes > MOST_BYTES_TO_REWRITE) return
    if (file.reserve.roomOnDisk() < neededBytes) return
    // `VACUUM` takes its own lock, and so would restart a log that was not empty.
    await file.mergeLog(options, 'releaseAll')
    await quietly(
      file.whenUnlocked(() => file.connection.exec('PRAGMA auto_vacuum = INCREMENTAL; VACUUM'), options),
    )
    await this.#settle(options)
  }

  /** Empties the log, which is when the file gets shorter, and brings the reserve back to its size. */
  async #settle(options: WaitOptions): Promise<void> {
    const { file } = this.#tables
    await file.mergeLog(options)
    await file.read(() => file.reserve?.cover(file.usage().bytes), options)
  }
}

/** Passes over what the store reports, such as a lock or a full disk, but not over a fault in this code. */
async function quietly<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work
  } catch (error) {
    if (error instanceof InfluxError) return undefined
    throw error
  }
}
