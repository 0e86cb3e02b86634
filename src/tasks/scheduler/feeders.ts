// After downtime, many tasks have intervals to make up for. One that reads what another writes must not overtake it: a
// daily sum of hourly means would miss hours, and a notification rule the statuses of its check. So a scheduled run
// waits for the runs that feed it and were due before it, as they would have ended first without the downtime.

import { entryOf } from '../../compute/collections/collections.js'
import type { PendingRun, Place } from '../state.js'
import type { Agenda } from './agenda.js'
import { overlap } from './places.js'

/** Nobody waits for a feeder that seems broken or endless. */
const MAX_FAILURES = 3
const MAX_RUN_MS = 60_000

interface Feeder {
  readonly agenda: Agenda
  readonly place: Place
  readonly dueAt: number
}

export class Feeders {
  /** By the bucket's id, with the longest overdue first. */
  readonly #byBucket = new Map<string, Feeder[]>()
  /** A check feeds every rule, which is known before either has run. */
  readonly #checks: { readonly scheduledFor: number; readonly dueAt: number }[] = []
  /** Migrated tasks start together, with nothing known of what they write. So a first run waits for all due before it. */
  #firstMigratedDueAt = Number.POSITIVE_INFINITY

  constructor(agendas: Iterable<Agenda>, now: number) {
    for (const agenda of agendas) {
      const run = agenda.state.runs.find(({ cause }) => cause === 'schedule')
      if (!run || (run.after?.failures ?? 0) > MAX_FAILURES || now - (run.startedAt ?? now) > MAX_RUN_MS)
        continue
      if (agenda.task.managedBy?.type === 'checks' && !run.after)
        this.#checks.push({ scheduledFor: run.scheduledFor, dueAt: dueTimeOf(agenda, run) })
      if (agenda.task.handover && !run.after)
        this.#firstMigratedDueAt = Math.min(this.#firstMigratedDueAt, dueTimeOf(agenda, run))
      for (const place of agenda.state.writes)
        entryOf(this.#byBucket, place.bucketId, () => []).push({
          agenda,
          place,
          dueAt: dueTimeOf(agenda, run),
        })
    }
    for (const feeders of this.#byBucket.values()) feeders.sort((a, b) => a.dueAt - b.dueAt)
  }

  holdUp(agenda: Agenda, run: PendingRun): boolean {
    if (run.cause !== 'schedule') return false
    if (agenda.task.managedBy?.type === 'notificationRules' && this.#awaitsCheck(agenda, run)) return true
    const isNewcomer = agenda.task.handover !== undefined && agenda.state.latestCompleted === undefined
    if (isNewcomer && this.#firstMigratedDueAt < dueTimeOf(agenda, run)) return true
    for (const read of agenda.state.reads) {
      for (const feeder of this.#byBucket.get(read.bucketId) ?? []) {
        if (feeder.dueAt >= dueTimeOf(agenda, run)) break
        if (feeder.agenda !== agenda && overlap(feeder.place, read)) return true
      }
    }
    return false
  }

  /** Not for one that is due later, which might itself be waiting for the rule. Its statuses are sent as late ones. */
  #awaitsCheck(rule: Agenda, run: PendingRun): boolean {
    const dueAt = dueTimeOf(rule, run)
    return this.#checks.some((check) => check.scheduledFor < run.scheduledFor && check.dueAt <= dueAt)
  }
}

function dueTimeOf({ task }: Agenda, { scheduledFor }: PendingRun): number {
  return scheduledFor + task.script.delay
}
