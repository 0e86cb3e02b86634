import type { BucketRecord } from '../../catalog/bucket-record.js'
import { asCopy } from '../../database/copies.js'
import { Copier } from '../../database/edits/copier.js'
import { sift } from '../../database/edits/sift.js'
import { reachOfBatch } from '../../database/edits/turns.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { type Batch, BatchBuilder } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import type { SeriesKey } from '../../model/series.js'
import { forEachOverlapped } from '../overlap.js'
import type { Judge } from './catch-up/judge.js'
import { type Migration, retainedFrom } from './job.js'
import type { SourcePoints } from './source-measurement.js'

/** A batch is full at this weight, in which a value counts as 32 characters of text. */
const BATCH_WEIGHT = 1_600_000
const VALUE_WEIGHT = 32

interface Listeners {
  onProgress?(values: number): void
  /** By default, a refusal ends the copy. */
  onRefusal?(message: string): void
}

export async function withCopy<Result>(
  { database }: Migration,
  bucket: Bucket,
  judge: Judge,
  work: (copy: BucketCopy) => Promise<Result>,
): Promise<Result> {
  const copy = new BucketCopy(database, await database.buckets.current(bucket), judge)
  return work(copy).finally(() => copy.copier.withdraw())
}

/** Changes one bucket of the store, and gives way to whatever is edited there meanwhile. */
export class BucketCopy {
  readonly copier: Copier
  /** Whether it has passed over a value that may have been edited here. */
  hasLeftOut = false

  constructor(
    private readonly database: StoredDatabase,
    private readonly bucket: BucketRecord,
    private readonly judge: Judge,
  ) {
    this.copier = new Copier(database.catalog, bucket)
  }

  /** Writes one slice, and returns once the store has all of it that has not expired. */
  async write(
    runs: AsyncIterable<SourcePoints>,
    { onProgress, onRefusal = fail }: Listeners,
  ): Promise<number> {
    const { database, bucket, judge } = this
    const { edits } = judge
    let values = 0
    await forEachOverlapped(batchesOf(runs, bucket), (whole) =>
      this.copier.turn(reachOfBatch(whole), async (turn) => {
        await edits.readFor(turn)
        const { batch, leftOut } = await sift({ database, bucket, edits }, whole, ({ copy, ...value }) =>
          judge.mayCopy({ source: { time: value.time, ...copy }, ...value }),
        )
        this.hasLeftOut ||= leftOut.length > 0
        const { refusals } = await asCopy(database).write(bucket, batch, turn.signal)
        if (refusals.length > 0) onRefusal(`the store refused points: ${refusals[0].message}`)
        for (const { times, fields } of batch) values += times.length * fields.length
        onProgress?.(values)
      }),
    )
    return values
  }
}

function fail(message: string): never {
  throw new Error(message)
}

/** Leaves out the values that fail their series' test. A series without one is kept whole. */
export async function* keeping(
  runs: AsyncIterable<SourcePoints> | readonly SourcePoints[],
  testOf: (key: SeriesKey, field: string) => ((time: bigint) => boolean) | undefined,
  beforeRun?: () => Promise<void>,
): AsyncGenerator<SourcePoints> {
  for await (const run of runs) {
    await beforeRun?.()
    const fields = new Set<string>()
    for (const { entries } of run.points) for (const { name } of entries) fields.add(name)
    const tests = new Map(Array.from(fields, (field) => [field, testOf(run.key, field)]))
    if (![...tests.values()].some(Boolean)) {
      yield run
      continue
    }
    const points = run.points
      .map(({ time, entries }) => ({
        time,
        entries: entries.filter(({ name }) => tests.get(name)?.(time) ?? true),
      }))
      .filter(({ entries }) => entries.length > 0)
    yield { ...run, points }
  }
}

async function* batchesOf(runs: AsyncIterable<SourcePoints>, bucket: Bucket): AsyncGenerator<Batch> {
  let builder = new BatchBuilder()
  let weight = 0
  for await (const { key, points } of runs) {
    const earliest = retainedFrom(bucket)
    for (const { time, entries } of points) {
      if (time < earliest) continue
      builder.add(key, time, entries)
      for (const { value } of entries) weight += VALUE_WEIGHT + (typeof value === 'string' ? value.length : 0)
      if (weight < BATCH_WEIGHT) continue
      yield builder.build()
      builder = new BatchBuilder()
      weight = 0
    }
  }
  if (builder.size > 0) yield builder.build()
}
