// Brings writes and changes to the side that does not answer, one after another and in the order in which the answering
// side has finished them. No caller waits for it. What does not fit, or is refused there, is recorded as missed.

import { setTimeout as delay } from 'node:timers/promises'
import { endsWithin, ignore } from '../compute/scheduling/async.js'
import { messageOf } from '../model/errors.js'
import { type Answer, complaintOf, hasSucceeded, isPartialWrite, isPassing } from './answer.js'
import type { Label, Recorder } from './recorder.js'

export interface Errand {
  readonly subject: 'writes' | 'changes'
  readonly label: Label
  /** About how much memory it holds. */
  readonly bytes: number
  /** Writes with the same destination that wait next to each other go as one request. */
  readonly destination?: string
  /** The answering side has refused some of its points, so the other one may too. */
  readonly isPartial?: boolean
  /** Its requests' bodies. `problem` is why some of it has to be left out. */
  load(): Promise<{ readonly bodies: readonly Uint8Array[]; readonly problem?: string }>
  send(body: Uint8Array): Promise<Answer>
  onDelivered?(): void
}

const MOST_BYTES = 64 * 1024 * 1024
/** What an errand costs besides its points. */
const ERRAND_BYTES = 2048
const MOST_JOINED_BYTES = 1024 * 1024
const FIRST_PAUSE_MS = 100
const LONGEST_PAUSE_MS = 5000
/** A 500 may be a timeout, but also a request that will never succeed and must not hold up the rest. */
const TRIES_AFTER_500 = 3
const NEWLINE = Buffer.from('\n')

export class Outbox {
  readonly #errands: Errand[] = []
  #bytes = 0
  #added = 0
  #ended = 0
  #awaited: { readonly count: number; resolve(): void }[] = []
  /** Ends what is under way, once that has been counted as missed. */
  #abandon = new AbortController()

  /** `ping` asks whether the other side is up. */
  constructor(
    private readonly recorder: Recorder,
    private readonly ping: () => Promise<Answer>,
    private readonly mostBytes = MOST_BYTES,
  ) {}

  add(errand: Errand): void {
    // Catching up cannot repair every change, so those have room of their own.
    const room = errand.subject === 'changes' ? this.mostBytes * 1.25 : this.mostBytes
    if (this.#errands.length > 0 && this.#bytes + weightOf(errand) > room) {
      this.recorder.miss(errand.subject, errand.label, 'the other side is too far behind')
      return
    }
    this.#bytes += weightOf(errand)
    this.#added++
    this.recorder.waiting = this.#errands.push(errand)
    this.recorder.postSoon()
    if (this.#errands.length === 1) void this.#work(this.#abandon.signal)
  }

  /** Resolves when all that has been added so far is delivered or missed. */
  caughtUp(): Promise<void> {
    if (this.#errands.length === 0) return Promise.resolve()
    return new Promise((resolve) => this.#awaited.push({ count: this.#added, resolve }))
  }

  /** Gives up what is left once nothing has been delivered for that long. */
  async finish(seconds: number): Promise<void> {
    for (let ended = -1; ended < this.#ended; ) {
      ended = this.#ended
      if (await endsWithin(seconds, this.caughtUp())) return
    }
    this.#abandon.abort()
    this.#abandon = new AbortController()
    for (const { subject, label } of this.#errands)
      this.recorder.miss(subject, label, 'the process ended before the other side had it')
    this.#remove(this.#errands.length)
  }

  async #work(abandoned: AbortSignal): Promise<void> {
    // The caller's answer goes out first.
    await new Promise(setImmediate)
    /** This many errands go one by one, since they were refused together. */
    let singles = 0
    while (this.#errands.length > 0 && !abandoned.aborted) {
      const group = singles-- > 0 ? [this.#errands[0]] : this.#nextGroup()
      const failure = await this.#deliver(group, abandoned).catch(
        (error): Failure => ({ reason: messageOf(error) }),
      )
      if (abandoned.aborted) return
      if (failure && group.length > 1) {
        singles = group.length
        continue
      }
      const [{ subject, label }] = group
      if (failure) this.recorder.miss(subject, label, failure.reason, failure.forLog)
      else this.recorder.count(subject, 'mirrored', group.length)
      if (!failure) for (const errand of group) errand.onDelivered?.()
      this.#remove(group.length)
    }
  }

  #nextGroup(): Errand[] {
    const [{ destination }] = this.#errands
    let bytes = 0
    const end = this.#errands.findIndex((errand) => {
      bytes += weightOf(errand)
      return (
        !destination || errand.destination !== destination || errand.isPartial || bytes > MOST_JOINED_BYTES
      )
    })
    return this.#errands.slice(0, end < 0 ? undefined : Math.max(end, 1))
  }

  async #deliver(group: readonly Errand[], abandoned: AbortSignal): Promise<Failure | undefined> {
    const [errand] = group
    const loads = await Promise.all(group.map((each) => each.load()))
    const parts = loads.flatMap(({ bodies }) => bodies)
    const problem = loads.find((load) => load.problem)?.problem
    let failure: Failure | undefined = problem
      ? { reason: problem, forLog: 'line protocol cannot express a point' }
      : undefined
    for (const body of group.length > 1 ? [Buffer.concat(parts.flatMap((part) => [part, NEWLINE]))] : parts) {
      // Writing twice is harmless. A change is sent only once, and so not before the side is up.
      const isWrite = errand.subject === 'writes'
      const tried = await this.#persist(isWrite ? () => errand.send(body) : this.ping, abandoned)
      const answer = isWrite ? tried : await errand.send(body)
      if (hasSucceeded(answer) || (errand.isPartial && isPartialWrite(answer))) continue
      const status = answer.status < 300 ? 'with an error' : answer.status
      failure ??= { reason: complaintOf(answer), forLog: answer.forLog ?? `it answered ${status}` }
    }
    return failure
  }

  async #persist(attempt: () => Promise<Answer>, abandoned: AbortSignal): Promise<Answer> {
    for (let tries = 1; ; tries++) {
      const answer = await attempt()
      abandoned.throwIfAborted()
      if (!isPassing(answer) && (answer.status !== 500 || tries >= TRIES_AFTER_500)) return answer
      this.recorder.countRetry(answer.forLog ?? `it answered ${answer.status}`)
      const pause = Math.min(FIRST_PAUSE_MS * 2 ** (tries - 1), LONGEST_PAUSE_MS)
      await delay(pause, undefined, { ref: false, signal: abandoned }).catch(ignore)
      abandoned.throwIfAborted()
    }
  }

  #remove(count: number): void {
    for (const errand of this.#errands.splice(0, count)) this.#bytes -= weightOf(errand)
    this.#ended += count
    this.recorder.waiting = this.#errands.length
    for (const { count, resolve } of this.#awaited) if (count <= this.#ended) resolve()
    this.#awaited = this.#awaited.filter(({ count }) => count > this.#ended)
  }
}

interface Failure {
  readonly reason: string
  readonly forLog?: string
}

function weightOf({ bytes }: Errand): number {
  return bytes + ERRAND_BYTES
}
