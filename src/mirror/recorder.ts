// One process's account of its mirror. It counts, warns in the log, and posts to the board within about a second.

import type { Catalog } from '../catalog/catalog.js'
import { endsWithin, ignore } from '../compute/scheduling/async.js'
import { Turns } from '../compute/scheduling/turns.js'
import { messageOf } from '../model/errors.js'
import { newId } from '../model/ids.js'
import { Board } from './board.js'
import { type MissedWrites, type Note, Notes } from './notes.js'
import {
  emptyTally,
  type Finding,
  joinFindings,
  type Outcome,
  type Report,
  type Subject,
  sumOf,
} from './report.js'
import type { MirrorSettings, Side } from './settings.js'

export type Warn = (message: string, fields: Readonly<Record<string, string | number | undefined>>) => void

/** What a request was, for the report. */
export type Label = Pick<Finding, 'request' | 'place'>

const POST_MS = 1000
/** The same warning is logged no more often than this, with the number of those in between. */
const WARNING_MS = 10_000
const LONGEST_REQUEST = 2000
const LONGEST_PLACE = 200
/** The counts are needed most when the store is down. */
const PATIENCE_SECONDS = 1

export class Recorder {
  /** Writes and changes that the other side has yet to get. */
  waiting = 0
  readonly #board: Board
  readonly #notes: Notes
  readonly #unsaved: Note[] = []
  readonly #turns = new Turns()
  readonly #warnings = new Map<string, { loggedAt: number; times: number }>()
  /** Since the last posting began. */
  #fresh = emptyTally()
  #earlier = emptyTally()
  #unsavedMiss?: MissedWrites
  #round?: string
  #others?: Report
  #readingOthers?: Promise<unknown>
  #timer?: NodeJS.Timeout
  #isClosed = false

  constructor(
    catalog: Catalog,
    private readonly settings: MirrorSettings,
    private readonly log: Warn,
  ) {
    this.#board = new Board(catalog)
    this.#notes = new Notes(catalog)
  }

  count<Of extends Subject>(subject: Of, outcome: Outcome<Of>, times = 1): void {
    ;(this.#fresh[subject] as Record<string, number>)[outcome] += times
    this.postSoon()
  }

  /** Saves it at once, or else with the first posting that gets through. */
  note(message: Note): void {
    this.postSoon()
    if (this.#unsaved.push(message) === 1) void this.#post()
  }

  countRetry(cause: string): void {
    this.#fresh.retries++
    this.#warn('the mirror is waiting for the other side', { cause, waiting: this.waiting })
    this.postSoon()
  }

  addTimes({ influxdb, iotdb }: Record<Side, number>): void {
    this.#fresh.milliseconds.influxdb += influxdb
    this.#fresh.milliseconds.iotdb += iotdb
  }

  /** `forLog` is the reason without any of the sender's data. */
  miss(subject: 'writes' | 'changes', label: Label, reason: string, forLog = reason, times = 1): void {
    this.count(subject, 'missed', times)
    this.#keep({ kind: 'missed', ...label, reason }, times)
    // A change counts too, since it may be a query that writes.
    if (this.settings.answers === 'influxdb') this.#unsavedMiss = { id: newId(), at: Date.now() }
    const command = this.settings.answers === 'iotdb' ? 'migrate --back' : 'migrate'
    this.#warn(`the mirror has missed ${subject}: catch up with "${command}"`, { cause: forLog })
  }

  disagree(finding: Omit<Finding, 'count' | 'lastSeen'> & { kind: 'different' | 'refused' }): void {
    this.count('queries', finding.kind)
    this.#keep(finding, 1)
    this.#warn('the two sides have answered a query differently: see "iotdb-influx mirror"', {})
  }

  /** Of all processes. Where the store is slow to say, the others count as they were last seen. */
  async standing(): Promise<Report> {
    this.#readingOthers ??= Promise.all([this.#board.report('others'), this.#followRound()])
      .then(([others]) => (this.#others = others), ignore)
      .finally(() => (this.#readingOthers = undefined))
    await endsWithin(PATIENCE_SECONDS, this.#readingOthers)
    const { influxdb, answers } = this.settings
    const sum = sumOf([this.#fresh, this.#earlier, this.#others ?? emptyTally()])
    return { influxdb: influxdb.url, answers, waiting: this.waiting + (this.#others?.waiting ?? 0), ...sum }
  }

  postSoon(): void {
    if (this.#isClosed) return
    this.#timer ??= setTimeout(async () => {
      const isPosted = await this.#post()
      this.#timer = undefined
      if (!isPosted || this.waiting > 0 || !this.#isPosted()) this.postSoon()
    }, POST_MS).unref()
  }

  /** Posts at once, if there is anything new. */
  async flush(): Promise<void> {
    if (this.#timer === undefined) return
    clearTimeout(this.#timer)
    this.#timer = undefined
    await endsWithin(PATIENCE_SECONDS * 2, this.#post())
  }

  async close(): Promise<void> {
    this.#isClosed = true
    await this.flush()
    if (this.#unsaved.some((message) => 'made' in message))
      this.log('the store has no note of a delete, so catch up with "migrate --deletes"', {})
    if (this.#unsaved.some((message) => 'stated' in message))
      this.log('the store has no note of a statement, so compare the users and policies of both sides', {})
  }

  #isPosted(): boolean {
    return (
      this.#unsaved.length === 0 &&
      !this.#unsavedMiss &&
      JSON.stringify(this.#fresh) === JSON.stringify(emptyTally())
    )
  }

  #post(): Promise<boolean> {
    const post = async (): Promise<boolean> => {
      while (this.#unsaved.length > 0) {
        const messages = [...this.#unsaved]
        await this.#notes.add(messages)
        this.#unsaved.splice(0, messages.length)
      }
      const missed = this.#unsavedMiss
      if (missed) await this.#notes.postMissedWrites(missed)
      if (this.#unsavedMiss === missed) this.#unsavedMiss = undefined
      const round = await this.#followRound()
      const tally = sumOf([this.#fresh, this.#earlier])
      this.#earlier = tally
      this.#fresh = emptyTally()
      const { influxdb, answers } = this.settings
      const { waiting } = this
      await this.#board.post({ round, influxdb: influxdb.url, answers, waiting, postedAt: Date.now(), tally })
      return true
    }
    return this.#turns.alone(post).catch((error: unknown) => {
      this.#warn("cannot save the mirror's report", { cause: messageOf(error) })
      return false
    })
  }

  /** Starts again from nothing if the board has been cleared. */
  async #followRound(): Promise<string> {
    const round = await this.#board.round()
    if (round !== this.#round) this.#earlier = emptyTally()
    this.#round = round
    return round
  }

  #keep(finding: Omit<Finding, 'count' | 'lastSeen'>, count: number): void {
    const request = finding.request.slice(0, LONGEST_REQUEST)
    const place = finding.place?.slice(0, LONGEST_PLACE)
    const kept = { ...finding, request, place, count, lastSeen: new Date().toISOString() }
    this.#fresh.findings = joinFindings([kept, ...this.#fresh.findings])
  }

  #warn(message: string, fields: Parameters<Warn>[1]): void {
    const { loggedAt, times } = this.#warnings.get(message) ?? { loggedAt: -WARNING_MS, times: 0 }
    const isDue = performance.now() - loggedAt >= WARNING_MS
    this.#warnings.set(
      message,
      isDue ? { loggedAt: performance.now(), times: 0 } : { loggedAt, times: times + 1 },
    )
    if (isDue) this.log(message, { ...fields, times: times + 1 })
  }
}
