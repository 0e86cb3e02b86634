// Has an interval computed again when points arrive late for it. A task's runs show which buckets it reads, and over
// what range. Those buckets are marked before they are read, so each point is either seen by the run or reported by its
// writer.

import type { BucketRecord, Lateness } from '../../catalog/bucket-record.js'
import type { BucketRegistry } from '../../catalog/bucket-registry.js'
import type { LatePoints } from '../../changes/late-points.js'
import { Turns } from '../../compute/scheduling/turns.js'
import { greatestCommonDivisor, type Span } from '../../compute/time/spans.js'
import type { Read } from '../state.js'
import type { Agenda } from './agenda.js'
import { holds } from './places.js'

export class LateData {
  /** A mark must not be removed between a run's look at it and that run's read. */
  readonly #turns = new Turns()

  constructor(
    private readonly buckets: BucketRegistry,
    private readonly agendas: ReadonlyMap<string, Agenda>,
  ) {}

  get isWanted(): boolean {
    return this.#watchers().length > 0
  }

  /** Returns once every writer to the bucket reports what is late for the task, whose state must already hold the read. */
  watch({ task, schedule }: Agenda, bucketId: string): Promise<void> {
    return this.#turns.together(async () => {
      const known = (await this.buckets.byId(bucketId))?.lateness
      if (!known || schedule.step % known.step !== 0 || known.delay > task.script.delay)
        await this.#mark(bucketId)
      await this.buckets.settle()
    })
  }

  /** Brings the marks of all buckets in line with the tasks. */
  reviseMarks(): Promise<void> {
    return this.#turns.alone(async () => {
      for (const { id, lateness } of await this.buckets.list())
        if (!isSame(lateness, this.#latenessOf(id))) await this.#mark(id)
    })
  }

  async take(reports: readonly LatePoints[], now: number): Promise<void> {
    const watchers = this.#watchers()
    for (const { bucketId, arrivedAt = now, spans, causes } of reports) {
      const bucket = await this.buckets.byId(bucketId)
      if (bucket === undefined) continue
      for (const agenda of watchers) {
        if (causes.includes(agenda.task.id)) continue
        for (const read of agenda.state.reads) {
          const own =
            read.bucketId === bucketId ? spans.filter(([measurement]) => holds(read, measurement)) : []
          const stale = own.flatMap(([, some]) =>
            some.flatMap((span) => staleTimes(agenda, read, bucket, span, arrivedAt, now)),
          )
          if (stale.length > 0) agenda.markStale(stale, causes)
        }
      }
    }
  }

  #watchers(): Agenda[] {
    return [...this.agendas.values()].filter(({ task }) => task.script.lateData)
  }

  async #mark(bucketId: string): Promise<void> {
    await this.buckets.amend(bucketId, (bucket) => {
      const lateness = this.#latenessOf(bucketId)
      return isSame(lateness, bucket.lateness) ? bucket : { ...bucket, lateness }
    })
  }

  #latenessOf(bucketId: string): Lateness | undefined {
    const readers = this.#watchers().filter(({ state }) =>
      state.reads.some((read) => read.bucketId === bucketId),
    )
    if (readers.length === 0) return undefined
    return {
      step: readers.map(({ schedule }) => schedule.step).reduce(greatestCommonDivisor),
      delay: readers.map(({ task }) => task.script.delay).reduce((a, b) => Math.min(a, b)),
    }
  }
}

function isSame(a: Lateness | undefined, b: Lateness | undefined): boolean {
  return a?.step === b?.step && a?.delay === b?.delay
}

/** The scheduled times that have been computed, and whose range holds a time of the span. */
function staleTimes(
  { task, schedule, state }: Agenda,
  { start, stop }: Read,
  { retentionSeconds }: BucketRecord,
  [earliest, latest]: Span,
  arrivedAt: number,
  now: number,
): Span[] {
  if (state.computed === undefined) return []
  const end = Math.min(stop, 0)
  // An interval of which some points have expired would be replaced by a wrong one.
  const firstWhole = retentionSeconds > 0 ? now - retentionSeconds * 1000 - start : Number.NEGATIVE_INFINITY
  const firstWanted = arrivedAt - (task.script.lateData ?? 0)
  const first = schedule.after(
    Math.max(earliest - end, Math.max(state.computed[0], firstWhole, firstWanted) - 1),
  )
  // Intervals such as months differ in length, so a point's own is included even if the last range was shorter.
  const last = Math.min(Math.max(schedule.after(latest - end), latest - start), state.computed[1])
  return first <= last ? [[first, last]] : []
}
