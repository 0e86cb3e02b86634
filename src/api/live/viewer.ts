// One query of one request. It remembers what the client was sent last, and words what it needs next.
import type { InfluxError } from '../../model/errors.js'
import type { LiveFailure } from '../../model/live.js'
import { statusOf } from '../errors.js'
import type { Feed } from './feed.js'

export type Piece = string | Uint8Array

export function failureLine(error: InfluxError, query?: number): string {
  const failure: LiveFailure = { status: statusOf(error), code: error.code, message: error.message }
  return `${JSON.stringify({ query, error: failure })}\n`
}

export class Viewer {
  /** The number of the edition that the client has. */
  #edition = 0
  #runsSeen: number
  #toldFailure?: string
  #hasAnswered = false

  constructor(
    private readonly position: number,
    private readonly feed: Feed,
    knownVersion: string | undefined,
  ) {
    const [feedId, number] = knownVersion?.split('-') ?? []
    if (feedId === feed.id && Number(number) <= (feed.edition?.number ?? 0)) this.#edition = Number(number)
    this.#runsSeen = this.#edition > 0 ? 0 : feed.demandRun() - 1
  }

  get hasEnded(): boolean {
    return this.feed.hasEnded
  }

  get hasNews(): boolean {
    return this.feed.runsEnded > this.#runsSeen || this.feed.hasEnded
  }

  /** A line in pieces, of which the large one is shared with the feed's other viewers. */
  takeNews(): Piece[] {
    if (!this.hasNews) return []
    const { edition, failure, runsEnded } = this.feed
    const wasInterrupted = this.#toldFailure !== undefined
    const isTold = failure?.message === this.#toldFailure
    this.#runsSeen = runsEnded
    this.#toldFailure = failure?.message
    if (failure) return isTold ? [] : [failureLine(failure, this.position)]
    if (!edition) return []

    const distance = edition.number - this.#edition
    if (distance === 0 && this.#hasAnswered && !wasInterrupted) return []
    const skipped = this.#edition > 0 && distance > 1 ? distance - 1 : 0
    const tables =
      distance === 1 && this.#edition > 0 ? edition.edits : distance > 0 ? edition.whole : undefined
    this.#edition = edition.number
    this.#hasAnswered = true
    const head = `{"query":${this.position},"version":"${edition.version}","skipped":${skipped}`
    return tables ? [`${head},"tables":`, tables, '}\n'] : [`${head}}\n`]
  }
}
