import { InfluxError } from '../../model/errors.js'

const MOST_IN_LANE = 64
const MOST_LANES = 1024

/** Runs one job at a time, from each lane in turn, so that a crowded lane holds up the others by one job at most. */
export class FairLine {
  readonly #lanes = new Map<string, (() => Promise<void>)[]>()
  #isRunning = false

  run<Result>(lane: string, job: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const jobs = this.#lanes.get(lane) ?? []
      if (jobs.length >= MOST_IN_LANE || (jobs.length === 0 && this.#lanes.size >= MOST_LANES))
        throw new InfluxError('too many requests', 'too many passwords are waiting to be checked')
      this.#lanes.set(lane, [...jobs, () => job().then(resolve, reject)])
      if (!this.#isRunning) this.#drain()
    })
  }

  async #drain(): Promise<void> {
    this.#isRunning = true
    // A lane that is put back comes round again, after the others.
    for (const [lane, [job, ...rest]] of this.#lanes) {
      this.#lanes.delete(lane)
      if (rest.length > 0) this.#lanes.set(lane, rest)
      await job()
    }
    this.#isRunning = false
  }
}
