// Some jobs must be done by one process at a time, which is called the job's owner. A journal records each job's owner
// and a number, the term, which rises by one whenever the job is taken. A journal's changes are atomic, so no two
// processes get the same term. An owner may lose its job at any moment, and so asks its `Term` before each step.

import { sleep } from '../compute/scheduling/async.js'
import { EVEN_IF_FULL, type Records } from '../model/records.js'

const RELEASE_POLL_MS = 50

/** A job's record in the journal. */
export interface Ownership {
  /** The name of the owner's process. It is absent once the owner has let go. */
  readonly gateway?: string
  readonly term: number
}

/** One process's time as the owner of one job. */
export interface Term {
  /**
   * A former owner that was only paused may still finish a step. So whatever a job saves should carry this number,
   * and readers should prefer the highest.
   */
  readonly number: number
  /** Tells whether the job is still this term's. The answer may be as old as the store's lease. */
  isCurrent(): Promise<boolean>
  /** Waits until `isCurrent` is false for every earlier term, in any process. Work should begin only after that. */
  outlastFormerOwners(): Promise<void>
  /** Lets go of the job, so that another process can take it at once. It does nothing if the term is over. */
  release(): Promise<void>
}

/** The owners of one kind of job, by the job's id. */
export class Owners {
  /** An owner that has given no sign of life for `takeoverMs` is taken for dead. */
  constructor(
    private readonly journal: Records<Ownership>,
    readonly takeoverMs: number,
  ) {}

  read(maxAgeMs?: number): Promise<ReadonlyMap<string, Ownership>> {
    return this.journal.read(maxAgeMs)
  }

  /** Begins the term that follows `former`. Returns undefined if another process was quicker. */
  async take(job: string, gateway: string, former: Ownership | undefined): Promise<Term | undefined> {
    const term = (former?.term ?? 0) + 1
    const isOurs = (owners: ReadonlyMap<string, Ownership>): boolean =>
      owners.get(job)?.term === term && owners.get(job)?.gateway === gateway
    const owners = await this.journal.change(
      (current) => (current.get(job)?.term === former?.term ? [[job, { gateway, term }]] : []),
      EVEN_IF_FULL,
    )
    if (!isOurs(owners)) return undefined
    return {
      number: term,
      isCurrent: async () => isOurs(await this.journal.read()),
      outlastFormerOwners: () => this.journal.settle(),
      release: () => this.#release(job, term),
    }
  }

  /**
   * Waits for the owner of a job that was called off to let go. An owner that does not do so within the time of a
   * takeover is dead or stuck, and loses the job.
   */
  async waitForRelease(job: string): Promise<void> {
    const owner = (await this.read(0)).get(job)
    if (owner?.gateway === undefined) return
    for (const deadline = performance.now() + this.takeoverMs; performance.now() < deadline; ) {
      await sleep(RELEASE_POLL_MS)
      if (!isHeld((await this.read(0)).get(job), owner.term)) return
    }
    await this.#release(job, owner.term)
    await this.journal.settle()
  }

  /** Removes the record of a job that is gone for good. Its id must not be used again, since terms would start anew. */
  async forget(job: string): Promise<void> {
    await this.journal.change((owners) => (owners.has(job) ? [[job, undefined]] : []), EVEN_IF_FULL)
  }

  async #release(job: string, term: number): Promise<void> {
    await this.journal.change(
      (owners) => (isHeld(owners.get(job), term) ? [[job, { term }]] : []),
      EVEN_IF_FULL,
    )
  }
}

function isHeld(ownership: Ownership | undefined, term: number): boolean {
  return ownership?.term === term && ownership.gateway !== undefined
}
