import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { Edits } from '../../database/edits/edits.js'
import { EditLog } from '../../database/edits/log.js'
import type { Bucket } from '../../model/bucket.js'
import type { SeriesKey } from '../../model/series.js'
import { currentTime, floorDivide, NANOSECONDS, type TimeRange } from '../../model/time.js'
import { ensureBucket, ensureMapping } from '../buckets.js'
import { report } from '../findings.js'
import { counted, quoted, say, warn, withProgress } from '../terminal.js'
import { Arrivals, keptIdOf } from './arrivals.js'
import { Judge } from './catch-up/judge.js'
import type { Checkpoints } from './checkpoints.js'
import { retrying } from './connection.js'
import { type BucketCopy, keeping, withCopy } from './copy.js'
import { describeRetention, reviewBucket, reviewMeasurement } from './findings.js'
import type { Installation } from './installation.js'
import { type Job, type Migration, retainedFrom } from './job.js'
import type { SourceBucket } from './source-buckets.js'
import type { SourceMeasurement, SourcePoints } from './source-measurement.js'
import { Survey } from './survey.js'

/** What remains to be copied of one measurement. */
interface Task {
  readonly measurement: SourceMeasurement
  readonly slices: readonly TimeRange[]
  readonly values: number
  readonly tagOrder: readonly string[]
}

/** Collectors send points some time after stamping them, so the next run begins this much before this one. */
const LATENESS = 10n * NANOSECONDS.m

/** Reads all that remains once to see whether it fits, and only then a second time to write it. */
export class Transfer {
  readonly #startedAt = currentTime()
  #problems = 0
  /** Whether the copy has passed over values that may have been edited here. */
  hasLeftOut = false

  constructor(
    private readonly migration: Migration,
    private readonly sourceUrl: string,
    private readonly checkpoints: Checkpoints,
  ) {}

  async run(jobs: readonly Job[], installation: Installation): Promise<void> {
    const plans = new Map<Job, Task[]>()
    for (const job of jobs) plans.set(job, await this.#plan(job))
    if (this.#problems > 0)
      throw new Error(`${counted(this.#problems, 'problem')} found; nothing was written`)
    if (this.migration.flags.dryRun) {
      const isAll = await installation.report()
      return say(`${isAll ? 'everything fits' : 'all else fits'}; nothing was written`)
    }
    await this.checkpoints.save()
    for (const [job, tasks] of plans) {
      const bucket = await this.#prepare(job, tasks)
      const judge = await Judge.of(this.migration, bucket, job.source)
      await withCopy(this.migration, bucket, judge, (copy) =>
        this.#copy(job, bucket, tasks, copy, judge.edits),
      )
    }
    await installation.copy()
    await installation.report()
  }

  async #plan(job: Job): Promise<Task[]> {
    const name = quoted(job.settings.name)
    say(`bucket ${name}, kept ${describeRetention(job.settings.retentionSeconds)}`)
    this.#problems += await report(reviewBucket(this.migration, job))
    const tasks: Task[] = []
    for (const measurement of job.measurements) {
      const { range, flags, scale } = this.migration
      const resumed = this.#resumeTime(job, measurement)
      const start = resumed ?? range.start
      const slices = start < range.stop ? await measurement.slices({ ...range, start }, flags.sliceSize) : []
      const survey = new Survey(scale, job.settings)
      await withProgress(`checking ${quoted(measurement.name)}`, async (advance) => {
        for (const [done, slice] of slices.entries()) {
          const onProgress = (values: number): void => advance(counted(values, 'value'), done / slices.length)
          await retrying(() => survey.add(measurement.read(slice), retainedFrom(job.settings), onProgress))
        }
      })
      const task = { measurement, slices, values: survey.counts.values, tagOrder: survey.tagOrder() }
      tasks.push(task)
      say(describeTask(task, resumed))
      this.#problems += await report(reviewMeasurement(this.migration, job, measurement, survey))
    }
    return tasks
  }

  #resumeTime({ source, target }: Job, measurement: SourceMeasurement): bigint | undefined {
    if (!target) return undefined
    const key = this.#keyOf(source, target, measurement)
    if (this.migration.flags.restart) this.checkpoints.forget(key)
    return this.checkpoints.get(key)
  }

  /** With the target's id in it, progress counts neither for another store nor for a bucket that was made anew. */
  #keyOf({ id, policy }: SourceBucket, target: Bucket, { name }: SourceMeasurement): string {
    const { start } = this.migration.range
    return JSON.stringify([
      this.sourceUrl,
      policy.database,
      policy.retentionPolicy,
      name,
      // The source's own id is the same in every store.
      target.id === id ? `${id} ${target.createdAt}` : target.id,
      String(start),
    ])
  }

  /** Each step may have been done by a run that was killed. */
  async #prepare(job: Job, tasks: readonly Task[]): Promise<Bucket> {
    const { database, flags } = this.migration
    // That run may have recorded the retention without setting the TTL, which an update does.
    if (job.target && job.target.retentionSeconds > 0) await database.buckets.update(job.target.id, {})
    const id = await keptIdOf(this.migration, job)
    const bucket =
      job.target ??
      (await (id
        ? database.buckets.create(job.settings, undefined, id)
        : ensureBucket(database, job.settings)))
    job.target = bucket
    if (id) await new Arrivals(database).add(id)
    for (const mapping of flags.into === undefined ? job.source.mappings : []) {
      if (await ensureMapping(database, bucket, mapping)) continue
      warn(
        `${quoted(`${mapping.database}/${mapping.retentionPolicy}`)} already names another bucket, and still does`,
      )
    }
    await new EditLog(database.catalog, await database.buckets.current(bucket)).extend(database)
    const schema = database.trees.schemaOf(await database.buckets.current(bucket))
    for (const { measurement, tagOrder } of tasks)
      await schema.claimsOf(measurement.name).claimTagKeys(tagOrder)
    return bucket
  }

  async #copy(
    { source }: Job,
    bucket: Bucket,
    tasks: readonly Task[],
    copy: BucketCopy,
    edits: Edits,
  ): Promise<void> {
    const total = tasks.reduce((sum, task) => sum + task.values, 0)
    const settled = floorDivide(this.#startedAt - LATENESS, NANOSECONDS.ms) * NANOSECONDS.ms
    let copied = 0
    await withProgress(`copying ${quoted(bucket.name)}`, async (advance) => {
      const onProgress = (values: number): void =>
        advance(counted(copied + values, 'value'), (copied + values) / (total || 1))
      for (const { measurement, slices } of tasks) {
        for (const slice of slices) {
          copied += await retrying(() =>
            copy.write(this.#unedited(measurement.read(slice), edits), { onProgress }),
          )
          const reached = slice.stop < settled ? slice.stop : settled
          if (reached > slice.start)
            await this.checkpoints.set(this.#keyOf(source, bucket, measurement), reached)
        }
      }
    })
    this.hasLeftOut ||= copy.hasLeftOut
    say(`copied ${counted(copied, 'value')} to ${quoted(bucket.name)}`)
  }

  /** What may have been edited here is left to catching up, which looks at each value. */
  #unedited(runs: AsyncIterable<SourcePoints>, edits: Edits): AsyncIterable<SourcePoints> {
    const { prefer } = this.migration.flags
    if (prefer === 'influxdb') return runs
    const testOf = (key: SeriesKey, field: string): ((time: bigint) => boolean) | undefined => {
      const tracesAt = edits.to(key, field)
      if (!tracesAt && !prefer) return undefined
      return (time) => {
        const isEdited = prefer === 'iotdb' || Boolean(tracesAt?.(edits.cut(time)).length)
        this.hasLeftOut ||= isEdited
        return !isEdited
      }
    }
    return keeping(runs, testOf, () => edits.refresh())
  }
}

function describeTask({ measurement, values, tagOrder }: Task, resumed: bigint | undefined): string {
  const since = resumed === undefined ? '' : ` left, resuming at ${formatRfc3339(resumed)}`
  const tags = tagOrder.length > 0 && resumed === undefined ? `, by ${tagOrder.map(quoted).join(', ')}` : ''
  return `  ${quoted(measurement.name)}: ${counted(values, 'value')}${since}${tags}`
}
