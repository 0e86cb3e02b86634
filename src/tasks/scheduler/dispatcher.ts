// Starts runs as they become due. Only a few are started at once, which leaves room for writes and queries. A run that
// takes long gives up its place and goes on, so slow or endless tasks do not hold up the others.

import { Alarm } from '../../compute/scheduling/alarm.js'
import { ignore } from '../../compute/scheduling/async.js'
import type { Outcome, PendingRun } from '../state.js'
import type { Agenda } from './agenda.js'
import { Feeders } from './feeders.js'
import { Attempt, type Stage } from './perform.js'

const PLACES = 16
const PLACE_MS = 500
/** With those that have given up their place. */
const MAX_RUNS = 256
const LONGEST_PAUSE_MS = 1000

interface Due {
  readonly agenda: Agenda
  readonly run: PendingRun
}

export interface DispatcherHost extends Stage {
  readonly agendas: ReadonlyMap<string, Agenda>
  /** Brings the agendas up to date. Throws if the store cannot say that runs may start. */
  refresh(): Promise<void>
  /** Leaves out the runs that this scheduler is not there for. */
  isOurs(due: Due): boolean
  began(): void
  ended(attempt: Attempt, outcome: Outcome): void
}

export class Dispatcher {
  readonly alarm = new Alarm()
  readonly #running = new Map<Attempt, { readonly since: number; readonly done: Promise<void> }>()
  /** The last goes first. It is filled again only when it is empty, so every task gets its turn. */
  #queue: Due[] = []
  /** As they were when the queue was filled. */
  #feeders = new Feeders([], 0)

  constructor(private readonly host: DispatcherHost) {}

  get attempts(): Attempt[] {
    return [...this.#running.keys()]
  }

  /** Starts no more runs once the signal is aborted. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const now = Date.now()
      if (this.#queue.length === 0) this.#queue = this.#dueRuns(now)
      // The scheduler's own look at the store reports a failure.
      const mayStart = this.#queue.length > 0 && (await this.host.refresh().then(() => true, ignore))
      if (mayStart && !signal.aborted) this.#fillPlaces()
      await this.alarm.pause(this.#queue.length > 0 ? PLACE_MS : this.#pauseAfter(now), signal)
    }
  }

  /** Resolves once the runs that are under way now have ended. */
  settled(): Promise<unknown> {
    return Promise.all(Array.from(this.#running.values(), ({ done }) => done))
  }

  #dueRuns(now: number): Due[] {
    const due: Due[] = []
    for (const agenda of this.host.agendas.values())
      for (const run of agenda.startable(now))
        if (this.host.isOurs({ agenda, run })) due.push({ agenda, run })
    if (due.length === 0) return due
    this.#feeders = new Feeders(this.host.agendas.values(), now)
    const rank = ({ run }: Due): number => Number(run.cause === 'backfill' || run.after !== undefined)
    return due
      .filter(({ agenda, run }) => !this.#feeders.holdUp(agenda, run))
      .sort((a, b) => rank(a) - rank(b))
      .reverse()
  }

  #pauseAfter(then: number): number {
    let wakeAt = then + LONGEST_PAUSE_MS
    for (const agenda of this.host.agendas.values()) wakeAt = Math.min(wakeAt, agenda.wakeAt(then))
    return Math.min(Math.max(wakeAt - Date.now(), 1), LONGEST_PAUSE_MS)
  }

  #fillPlaces(): void {
    const now = performance.now()
    let free = PLACES
    for (const { since } of this.#running.values()) if (now - since < PLACE_MS) free--
    while (free > 0 && this.#running.size < MAX_RUNS) {
      const due = this.#queue.pop()
      if (due === undefined) return
      if (this.host.agendas.get(due.agenda.task.id) !== due.agenda || !due.agenda.mayStart(due.run)) continue
      // Tasks that allow many runs at once must not take all the room.
      const isExtra = due.agenda.state.runs.some(({ startedAt }) => startedAt !== undefined)
      if (isExtra && this.#running.size >= MAX_RUNS / 2) continue
      this.#start(due)
      free--
    }
  }

  #start({ agenda, run }: Due): void {
    agenda.begin(run, Date.now())
    const attempt = new Attempt(this.host, agenda, run, () => this.#feeders.holdUp(agenda, run))
    const done = attempt.perform().then((outcome) => {
      this.#running.delete(attempt)
      if (outcome === 'too early') agenda.putBack(run)
      else this.host.ended(attempt, outcome)
      this.alarm.ring()
    })
    this.#running.set(attempt, { since: performance.now(), done })
    this.host.began()
  }
}
