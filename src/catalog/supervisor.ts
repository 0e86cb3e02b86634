// Each process that can do a kind of job has a supervisor, which takes and runs the jobs that no living process owns.
// It takes a job at once if the job has no owner, and otherwise only after the owner's heartbeat has stood still for
// the time of a takeover. It measures that time itself, so the clocks of different machines need not agree.

import { ignore, mapConcurrently } from '../compute/scheduling/async.js'
import { Stillness } from '../compute/scheduling/stillness.js'
import type { Owners, Term } from './owners.js'

/** What a supervisor needs to know about one kind of job. */
export interface JobKind<Job> {
  /** Reads a value that a living owner keeps changing, well within the time of a takeover. */
  heartbeatOf(job: Job): Promise<string | number | undefined>
  start(job: Job, term: Term): JobRun<Job>
}

/** The work on one job during one term. */
export interface JobRun<Job> {
  /** Resolves when the work has ended, after which the supervisor lets go of the job. It must not reject. */
  readonly ended: Promise<void>
  /** Tells whether this run can go on with the job as it is now. If not, it is stopped and a new run follows. */
  isFor(job: Job): boolean
  /** Asks the work to end soon. It may be called more than once. */
  stop(): void
}

export class Supervisor<Job extends { readonly id: string }> {
  /** This process's runs, by the job's id. */
  readonly #runs = new Map<string, { readonly run: JobRun<Job>; readonly released: Promise<unknown> }>()
  readonly #heartbeats = new Stillness()

  /** No other process, living or dead, may have had the name `gateway`. */
  constructor(
    private readonly owners: Owners,
    private readonly gateway: string,
    private readonly kind: JobKind<Job>,
  ) {}

  /** Takes the list of all jobs that should be running now. Call it regularly, and one call at a time. */
  async check(jobs: readonly Job[]): Promise<void> {
    for (const [id, { run }] of this.#runs)
      if (!jobs.some((job) => job.id === id && run.isFor(job))) run.stop()

    const elsewhere = jobs.filter(({ id }) => !this.#runs.has(id))
    if (elsewhere.length === 0) return
    const owners = await this.owners.read()
    // A job that has our name but no run here is one that we failed to let go of.
    const isFree = ({ id }: Job): boolean => (owners.get(id)?.gateway ?? this.gateway) === this.gateway
    const silent = await this.#heartbeats.look(this.owners.takeoverMs, async () => {
      const heartbeats = await mapConcurrently(
        elsewhere.filter((job) => !isFree(job)),
        // A new term is a sign of life too, so that a new owner has the full time for its first heartbeat.
        async (job) => [job.id, `${owners.get(job.id)?.term} ${await this.kind.heartbeatOf(job)}`] as const,
      )
      return new Map(heartbeats)
    })
    for (const job of elsewhere) {
      if (!isFree(job) && !silent.has(job.id)) continue
      const term = await this.owners.take(job.id, this.gateway, owners.get(job.id))
      if (term) this.#start(job, term)
    }
  }

  /** Stops every run and lets go of its job. Call it after the last `check` has finished. */
  async stop(): Promise<void> {
    const runs = [...this.#runs.values()]
    for (const { run } of runs) run.stop()
    await Promise.all(runs.map(({ released }) => released))
  }

  #start(job: Job, term: Term): void {
    const run = this.kind.start(job, term)
    // If letting go fails, the heartbeat has ended all the same, and another process will take over.
    const released = run.ended.then(() => term.release().catch(ignore)).then(() => this.#runs.delete(job.id))
    this.#runs.set(job.id, { run, released })
  }
}
