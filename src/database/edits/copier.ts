// Changes one bucket on InfluxDB's behalf, for `migrate` or a mirror, in the turns that turns.ts describes.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { outlastLeases } from '../../catalog/lease.js'
import type { Postings } from '../../changes/postings.js'
import { ignore } from '../../compute/scheduling/async.js'
import { Turns } from '../../compute/scheduling/turns.js'
import { InfluxError } from '../../model/errors.js'
import { type CopierPosting, type Posting, postingsOf, type Reach, SILENCE_MS } from './turns.js'

export interface Turn {
  /** Give it to every change. It stops one that would be sent when editors may no longer wait for it. */
  readonly signal: AbortSignal
  /** False only if no edit has begun since then, in ms. */
  mayBeEditedSince(time: number): boolean
  /** Another one means that the log may have grown. */
  readonly logVersion: string
}

const SIGN_OF_LIFE_MS = 1000
/** The rest of the silence is for a statement to arrive. */
const TRUSTED_MS = SILENCE_MS - 2000
/** Far shorter than editors believe in an enrolment, for clocks that differ. */
const ENROLLED_MS = 60_000
/** A turn that follows within this time ends the one before it too, which saves an insert. */
const END_DELAY_MS = 10
const KEPT_MS = 86_400_000
const MOST_TRIES = 3

class LapseError extends InfluxError {}

export class Copier {
  readonly #postings: Postings<Posting>
  readonly #leaseMs: number
  readonly #turns = new Turns()
  #posting: Omit<CopierPosting, 'kind' | 'at'> = { state: 'gone', turns: 0 }
  /** When the last posting that the store has confirmed was sent. */
  #postedAt = Number.NEGATIVE_INFINITY
  /** From this time on, in ms, every edit has been posted. */
  #enrolledAt?: number
  /** An editor may have taken the current turn for dead. */
  #hasLapsed = false
  #ending?: ReturnType<typeof setTimeout>

  constructor(catalog: Catalog, bucket: BucketRecord) {
    this.#postings = postingsOf(catalog, bucket)
    this.#leaseMs = catalog.store.leaseMs
  }

  /** A turn does this by itself. Whoever cares when an edit was made does it beforehand, and again every half minute. */
  enrol(): Promise<void> {
    return this.#turns.alone(async () => {
      if (this.#isEnrolled()) await this.#post({ state: 'enrolled' })
      else await this.#enrol()
    })
  }

  /** `work` runs again, in a new turn, if the store was so slow that editors may have stopped waiting. */
  turn<Result>(reach: Reach, work: (turn: Turn) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    return this.#turns.alone(async () => {
      for (let tries = 1; ; tries++) {
        try {
          return await this.#take(reach, work, signal)
        } catch (error) {
          if (!(error instanceof LapseError) || tries === MOST_TRIES) throw error
        }
      }
    })
  }

  /** Spares editors their postings. It never fails, since an enrolment also ends by itself. */
  withdraw(): Promise<void> {
    return this.#turns.alone(async () => {
      clearTimeout(this.#ending)
      this.#enrolledAt = undefined
      if (this.#posting.state !== 'gone') await this.#post({ state: 'gone' }).catch(ignore)
    })
  }

  async #take<Result>(
    reach: Reach,
    work: (turn: Turn) => Promise<Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    if (!this.#isEnrolled()) await this.#enrol()
    clearTimeout(this.#ending)
    const timer = setInterval(() => this.#post({}).catch(ignore), SIGN_OF_LIFE_MS).unref()
    try {
      await this.#post({ state: 'copying', turns: this.#posting.turns + 1, reach })
      this.#hasLapsed = false
      return await work(await this.#look(signal))
    } finally {
      clearInterval(timer)
      this.#ending = setTimeout(() => this.#post({ state: 'enrolled' }).catch(ignore), END_DELAY_MS)
    }
  }

  #isEnrolled(): boolean {
    return this.#enrolledAt !== undefined && performance.now() - this.#postedAt < ENROLLED_MS
  }

  async #enrol(): Promise<void> {
    this.#enrolledAt = undefined
    await this.#post({ state: 'enrolled' })
    await outlastLeases(this.#leaseMs)
    this.#enrolledAt = Date.now()
    for (const [slot, { at }] of await this.#postings.all())
      if (Date.now() - at > KEPT_MS) await this.#postings.remove(slot)
  }

  async #post(changes: Partial<CopierPosting>): Promise<void> {
    const sentAt = performance.now()
    this.#posting = { ...this.#posting, ...changes }
    await this.#postings.post({ kind: 'copier', at: Date.now(), ...this.#posting })
    this.#hasLapsed ||= this.#isSilent()
    this.#postedAt = Math.max(this.#postedAt, sentAt)
  }

  #isSilent(): boolean {
    return performance.now() - this.#postedAt > TRUSTED_MS
  }

  async #look(given?: AbortSignal): Promise<Turn> {
    const enrolledAt = this.#enrolledAt ?? Date.now()
    let editedAt = enrolledAt
    let logVersion = String(enrolledAt)
    for (const [slot, posting] of await this.#postings.all()) {
      if (posting.kind !== 'editor') continue
      editedAt = Math.max(editedAt, posting.at)
      logVersion += ` ${slot}:${posting.logged}`
    }
    const throwIfAborted = (): void => {
      given?.throwIfAborted()
      if (this.#hasLapsed || this.#isSilent())
        throw new LapseError('unavailable', 'the store was too slow for a copy from InfluxDB')
    }
    const signal = Object.assign(AbortSignal.any(given ? [given] : []), { throwIfAborted })
    return { signal, logVersion, mayBeEditedSince: (time) => editedAt >= time }
  }
}
