// Keeps live queries to a share of the process's time, however many there are and however often their data changes.

const LEAST_REST_MS = 500
/** All feeds together rest this many times as long as they work. */
const REST_PER_WORK = 6
/** A run's cost is the least of the latest times, since the others include waits for whatever else the process did. */
const TIMED_RUNS = 4

/** What the feeds of one process are doing. */
export class Workload {
  running = 0
  resting = 0
  #clock = 0
  #readAt = 0

  /** A clock that goes slower the more runs there are at once, so that each is charged only its share. */
  read(): number {
    const now = performance.now()
    if (this.running > 0) this.#clock += (now - this.#readAt) / this.running
    this.#readAt = now
    return this.#clock
  }
}

/** The pace of one feed. */
export class Pace {
  /** The first runs are slow for loading and compiling code, and so must not count alone. */
  readonly #times = [0]

  constructor(private readonly workload: Workload) {}

  /** The run must not reject. */
  async run(work: () => Promise<void>): Promise<void> {
    const { workload } = this
    const startedAt = workload.read()
    workload.running++
    await work()
    if (this.#times.push(workload.read() - startedAt) > TIMED_RUNS) this.#times.shift()
    workload.running--
  }

  /** A costly query rests longer, and so delays no light one. */
  async rest(wait: (milliseconds: number) => Promise<void>): Promise<void> {
    const { workload } = this
    const busy = workload.running + ++workload.resting
    await wait(Math.max(LEAST_REST_MS, Math.min(...this.#times) * REST_PER_WORK * busy))
    workload.resting--
  }
}
