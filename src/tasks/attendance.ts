// Tells whether any process runs a store's tasks, so that nobody waits for a run that will never come.

import type { Owners } from '../catalog/owners.js'
import { ignore, sleep } from '../compute/scheduling/async.js'
import type { TaskStates } from './states.js'

/** One process at a time runs all tasks. This is the name of that job. */
export const SCHEDULER_JOB = 'scheduler'

/** How often the scheduler gives a sign of life, and each process looks for what others have changed. */
export const LOOK_MS = 1000

export const UNATTENDED =
  'no process runs the tasks of this store: start a gateway (iotdb-influx serve), or give a client the option runTasks'

/** A scheduler sleeps while a store has no task, and takes up to this long to notice the first. */
const WAKING_MS = 2.5 * LOOK_MS
const POLL_MS = 100
const FRESH_MS = 5000
const WARNING_INTERVAL_MS = 60_000

export class Attendance {
  /** Set by a process that runs the tasks itself, or has that done. */
  isAssured = false
  #checkedAt = Number.NEGATIVE_INFINITY

  constructor(
    private readonly owners: Owners,
    private readonly states: TaskStates,
    private readonly warn?: (message: string) => void,
  ) {}

  /** A heartbeat that changes counts even if its clock disagrees with ours. */
  async isAttended(): Promise<boolean> {
    const deadline = performance.now() + WAKING_MS
    for (let first: number | undefined; performance.now() < deadline; await sleep(POLL_MS)) {
      const [owners, heartbeat] = await Promise.all([this.owners.read(0), this.states.heartbeat()])
      if (!heartbeat || heartbeat.isStandIn || owners.get(SCHEDULER_JOB)?.gateway !== heartbeat.gateway)
        continue
      first ??= heartbeat.at
      if (heartbeat.at !== first || Math.abs(Date.now() - first) < FRESH_MS) return true
    }
    return false
  }

  /** It never fails, since the change that it follows has been made. */
  async warnIfUnattended(): Promise<void> {
    if (this.isAssured || !this.warn || performance.now() - this.#checkedAt < WARNING_INTERVAL_MS) return
    this.#checkedAt = performance.now()
    if ((await this.isAttended().catch(ignore)) === false) this.warn(UNATTENDED)
  }
}
