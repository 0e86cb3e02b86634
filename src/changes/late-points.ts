// A task can ask to hear of points that arrive after it has computed their interval. Its scheduler then puts a
// `Lateness` into the record of each bucket that the task reads, and every writer reports the times that it calls late.

import type { Span } from '../compute/time/spans.js'

/** Which points of one write were late. */
export interface LatePoints {
  readonly bucketId: string
  /** When they arrived, in ms. A task's `lateData` counts back from then, however long the report has waited. */
  readonly arrivedAt?: number
  /** Their times in ms, by measurement. */
  readonly spans: readonly (readonly [measurement: string, spans: readonly Span[]])[]
  /** The ids of the tasks whose runs led to this write, so that tasks which feed one another come to rest. */
  readonly causes: readonly string[]
}
