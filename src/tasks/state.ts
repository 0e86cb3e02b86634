// How far a task has come. Only the scheduler changes this, and saves it whole, as JSON, so its property names are part
// of the storage format. Times are in ms.

import type { Span } from '../compute/time/spans.js'
import type { ErrorCode } from '../model/errors.js'
import type { Schedule } from './schedule.js'
import type { Task } from './task.js'

export type RunCause = 'schedule' | 'request' | 'late data' | 'backfill'

export interface Failure {
  readonly code: ErrorCode
  readonly message: string
}

/** The statuses that some checks wrote for one time. */
export interface LateStatuses {
  readonly checkIds: readonly string[]
  readonly time: number
}

/** A run that waits or is under way. If its scheduler dies, the next one starts it again. */
export interface PendingRun {
  readonly id: string
  readonly cause: RunCause
  readonly scheduledFor: number
  readonly requestedAt?: number
  readonly backfillId?: string
  /** For a notification rule: it sends these, and not the other statuses of its interval. */
  readonly only?: LateStatuses
  notBefore: number
  startedAt?: number
  /** Present if it repeats runs that failed: how many did, and why the last one did. */
  readonly after?: { readonly failures: number; readonly failure: Failure }
}

export type Outcome =
  | { readonly status: 'success' | 'canceled' }
  /** A final failure is one of a run that did all it ever could, and is not repeated. */
  | { readonly status: 'failed'; readonly failure: Failure; readonly isFinal?: boolean }

/** Some measurements of a bucket, or all of them. */
export interface Place {
  readonly bucketId: string
  readonly measurements?: readonly string[]
}

/** `start` and `stop` count from the run's scheduled time. */
export interface Read extends Place {
  readonly start: number
  readonly stop: number
}

export interface TaskState {
  /** Every scheduled time through this one has had its run, or has one in `runs`. */
  scheduledThrough?: number
  runs: PendingRun[]
  /** The latest times for which a run has ended, and has succeeded. */
  latestCompleted?: number
  latestSuccess?: number
  lastOutcome?: Outcome
  /** What the last successful scheduled run has read, and those since then. */
  reads: Read[]
  writes: Place[]
  /** The earliest and the latest time for which a run has begun. */
  computed?: Span
  /** The scheduled times that must be run again for late points, and the tasks whose runs wrote those. */
  stale: Span[]
  staleCauses: string[]
  /** Every time of this backfill through `through` has had its run, or has one in `runs`. */
  backfill?: {
    readonly id: string
    through: number
    done: number
    /** How many of the runs that are done failed for good, and why the last of them did. */
    shortfall?: { readonly runs: number; readonly message: string }
  }
}

export function newState(): TaskState {
  return { runs: [], reads: [], writes: [], stale: [], staleCauses: [] }
}

/** The first scheduled time that has no run yet. */
export function nextScheduledTime(
  { since }: Task,
  schedule: Schedule,
  { scheduledThrough = since }: TaskState,
): number {
  return schedule.after(Math.max(since, scheduledThrough))
}
