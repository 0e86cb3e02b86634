// What the primary and its workers ask of each other over their channel. The primary holds all that must exist once
// in a gateway, and answers no request itself. Each file of this folder has both sides of one subject.
import type { Attempt } from '../../api/logins/hasher.js'
import type { Owner } from '../../api/running-queries.js'
import type { Batch, WriteOutcome } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import type { RunningQuery } from '../../model/queries.js'
import type { GateName } from '../capacity.js'
import type { Settings } from '../gateway.js'
import type { LogLevel } from '../log.js'
import type { Counters, Usage } from '../metrics.js'
import type { Channel } from './channel.js'

export interface WorkerSettings extends Omit<Settings, 'log'> {
  readonly workers: number
  readonly logLevel: LogLevel
}

/** Room at a gate. */
export interface Place {
  readonly id: number
  /** The worker may use the place again and again, until a recall with a higher number. Absent for a single use. */
  readonly keepUntilRecall?: number
}

/** The counters and the time are those since the worker's last report. */
export interface Report extends Counters, Usage {
  readonly openConnections: number
  readonly requestsInFlight: number
}

/** The primary answers for all workers, and each worker for itself. */
interface QueryCalls {
  listQueries(asker: Owner): RunningQuery[]
  killQuery(order: { readonly asker: Owner; readonly id: number }): boolean
}

export interface PrimaryCalls extends QueryCalls {
  settings(nothing: undefined): WorkerSettings
  started(failure: string | undefined): void
  enter(request: { readonly gate: GateName; readonly weight: number }): Place
  leave(placeId: number): void
  holdHead(head: { readonly id: number; readonly bytes: number }): void
  metrics(nothing: undefined): string
  write(request: { readonly bucket: Bucket; readonly batch: Batch }): WriteOutcome
  forgetTimes(bucket: Bucket): void
  hashSecret(request: { readonly secret: string; readonly setting: string }): string
  checkSecret(attempt: Attempt): string | undefined
}

export interface WorkerCalls extends QueryCalls {
  recall(recall: { readonly gate: GateName; readonly number: number }): void
  cutHead(id: number): void
  report(nothing: undefined): Report
  stop(nothing: undefined): void
}

export type ToPrimary = Channel<PrimaryCalls, WorkerCalls>
export type ToWorker = Channel<WorkerCalls, PrimaryCalls>
