// Saves what the scheduler has done: the records of finished runs, and then the states that no longer list them. All that
// has changed since the last save goes together. A save that is lost only makes some runs be repeated.

import { Alarm } from '../../compute/scheduling/alarm.js'
import { Turns } from '../../compute/scheduling/turns.js'
import { messageOf } from '../../model/errors.js'
import { type RecordedRun, recordRuns } from '../history.js'
import type { Tasks } from '../registry.js'
import type { FinishedRun } from '../run.js'
import type { Agenda } from './agenda.js'

/** If the records cannot be stored, the oldest are dropped. Tasks go on without them. */
const MAX_UNRECORDED = 10_000

export class Ledger {
  /** Rings when there is something to save. */
  readonly alarm = new Alarm()
  readonly #turns = new Turns()
  readonly #lastRecordTimes = new WeakMap<Agenda, number>()
  #unrecorded: RecordedRun[] = []

  constructor(
    private readonly tasks: Tasks,
    private readonly term: number,
    private readonly agendas: ReadonlyMap<string, Agenda>,
    private readonly reportUnrecorded: (error: string) => void,
  ) {}

  add(agenda: Agenda, run: FinishedRun): void {
    // A task's records are points of one series, so no two may have the same time, in any precision.
    const time = Math.max(run.startedAt ?? run.finishedAt, (this.#lastRecordTimes.get(agenda) ?? 0) + 1)
    this.#lastRecordTimes.set(agenda, time)
    this.#unrecorded.push({ time, run })
    this.alarm.ring()
  }

  /** Saves all that has changed before the call. */
  save(): Promise<void> {
    return this.#turns.alone(async () => {
      const changed = [...this.agendas.values()].filter(({ isDirty }) => isDirty)
      // Taken now, so that a run which ends meanwhile is not missing from both its state and the records.
      const states = new Map(changed.map(({ task, state }) => [task.id, JSON.stringify(state)]))
      for (const agenda of changed) agenda.isDirty = false
      try {
        await this.#record()
        if (states.size > 0) await this.tasks.states.save(this.term, states)
      } catch (error) {
        for (const agenda of changed) agenda.isDirty = true
        throw error
      }
    })
  }

  /** Removes the states of tasks that are gone, in turn with the saves, which would bring them back. */
  forget(taskIds: readonly string[]): Promise<void> {
    return this.#turns.alone(() => this.tasks.states.remove(taskIds))
  }

  async #record(): Promise<void> {
    const runs = this.#unrecorded.splice(0)
    if (runs.length === 0) return
    await recordRuns(this.tasks.database, runs).catch((error: unknown) => {
      this.#unrecorded = [...runs, ...this.#unrecorded].slice(-MAX_UNRECORDED)
      this.reportUnrecorded(messageOf(error))
    })
  }
}
