// Writes one bucket's points from an archive. Until the whole restore is done the bucket has a provisional name, so
// nobody takes it for complete or writes into it. Its record says how far it has come.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { FORMAT_VERSION } from '../../catalog/format.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import type { FieldSpec, PointBlock } from '../../model/batch.js'
import { concatPoints } from '../../model/columns.js'
import type { Chunk } from '../../model/scan.js'
import type { Series, SeriesKey } from '../../model/series.js'
import type { BucketSchema } from '../../tree/schema/bucket-schema.js'
import { changeTypes } from '../../tree/write/retyping.js'
import { requireField } from '../../tree/write/tablets.js'
import { quoted, warn } from '../terminal.js'
import type { SavedField, SavedMeasurement } from './parts.js'
import type { BucketPlan } from './plan.js'

/** Each save is an entry in the catalog. */
const SAVE_EVERY_MS = 5000

export class BucketFill {
  isFinished = false
  readonly #measurements: ReadonlyMap<string, SavedMeasurement>
  /** The values that were past the retention. */
  #expired: number
  #savedAt = performance.now()

  private constructor(
    private readonly database: StoredDatabase,
    private readonly plan: BucketPlan,
    private record: BucketRecord,
  ) {
    this.#measurements = new Map(
      plan.survey.measurements?.map((measurement) => [measurement.name, measurement]),
    )
    this.#expired = record.restoring?.expired ?? 0
  }

  /** Creates the bucket and gives its tag keys their places. An interrupted restore may have done either. */
  static async begin(
    database: StoredDatabase,
    plan: BucketPlan,
    archiveId: string,
    into?: string,
  ): Promise<BucketFill> {
    const { wasAdopted: _, ...bucket } = plan.bucket
    const restoring = { archiveId, savedId: plan.survey.bucket.id, into, offset: 0, expired: 0 }
    // An update sets the TTL, which that restore may not have come to.
    const record = plan.existing
      ? await database.buckets.update(plan.existing.id, {})
      : await database.buckets.beginRestore(bucket, restoring)
    const schema = database.trees.schemaOf(record)
    await mapConcurrently(plan.survey.measurements ?? [], async ({ name, tagKeys, fields }) => {
      await schema.layout(name)
      await schema.claimsOf(name).claimTagKeys(tagKeys)
      await restorePeriods(schema, name, fields)
    })
    const fill = new BucketFill(database, plan, record)
    fill.#warnOfSplitFields()
    return fill
  }

  get restoredValues(): number {
    return this.plan.survey.values - this.#expired
  }

  /** Whether the store has the part that ends there. */
  has(offset: number): boolean {
    return offset <= (this.record.restoring?.offset ?? 0)
  }

  async write(runs: readonly Chunk[], offset: number): Promise<void> {
    const { refusals } = await this.database.write(this.record, this.#blocksOf(runs))
    for (const { reason, message, ordinals } of refusals) {
      if (reason !== 'retention')
        throw new Error(`the store refused points of ${quoted(this.plan.bucket.name)}: ${message}`)
      this.#expired += ordinals.length
    }
    if (performance.now() - this.#savedAt > SAVE_EVERY_MS) await this.#save(offset)
  }

  /** A field that holds no point keeps its type too. */
  async finish(offset: number): Promise<void> {
    const schema = this.database.trees.schemaOf(this.record)
    await mapConcurrently([...this.#measurements.values()], ({ name, fields }) =>
      schema.claimsOf(name).claimFields(fields),
    )
    await this.#save(offset)
    this.isFinished = true
  }

  async #save(offset: number): Promise<void> {
    this.record = await this.database.buckets.amend(this.record.id, (bucket) => ({
      ...bucket,
      restoring: bucket.restoring && { ...bucket.restoring, offset, expired: this.#expired },
    }))
    this.#savedAt = performance.now()
  }

  /** One for each field and type, so that a row is one value. */
  #blocksOf(runs: readonly Chunk[]): PointBlock[] {
    const groups = groupBy(runs, ({ series }) =>
      JSON.stringify([series.measurement, series.field, series.type]),
    )
    let ordinal = 0
    return Array.from(groups.values(), (group) => {
      const { times, values } = concatPoints(group)
      const keys = group.flatMap(({ series, times: own }) => new Array<SeriesKey>(own.length).fill(series))
      const { series } = group[0]
      const ordinals = Int32Array.from(keys, () => ordinal++)
      return {
        measurement: series.measurement,
        fields: [this.#specOf(series)],
        keys,
        ordinals,
        times,
        columns: [values],
      }
    })
  }

  #specOf({ measurement, field, type }: Pick<Series, 'measurement' | 'field' | 'type'>): FieldSpec {
    const { bucket, types } = this.plan.survey
    const fields = this.#measurements.get(measurement)?.fields ?? []
    const [first] = types.get(measurement)?.get(field) ?? []
    if (!bucket.wasAdopted || type === first)
      return {
        name: field,
        type,
        declared: fields.find((saved) => saved.name === field && saved.type === type)?.declared,
      }
    // In an adopted tree each device has its own types, which one field of an ordinary bucket cannot hold.
    let name = `${field}_${type}`
    while (types.get(measurement)?.has(name)) name += '_'
    return { name, type }
  }

  #warnOfSplitFields(): void {
    for (const [measurement, fields] of this.plan.survey.types) {
      for (const [field, types] of fields) {
        for (const type of types) {
          const { name } = this.#specOf({ measurement, field, type })
          if (name !== field)
            warn(
              `the field ${quoted(field)} of ${quoted(measurement)} has several types, so its ${type}s go to ${quoted(name)}`,
            )
        }
      }
    }
  }
}

/**
 * The points alone would not bring every type back: since it changed, the bucket's shards may have grown to take in two.
 * This does nothing to a field that already holds points.
 */
async function restorePeriods(
  schema: BucketSchema,
  measurement: string,
  fields: readonly SavedField[],
): Promise<void> {
  const changed = fields.filter(({ periods }) => periods)
  if (changed.length === 0 || (await schema.format.version()) < FORMAT_VERSION) return
  await schema.claimsOf(measurement).claimFields(changed)
  const layout = await schema.layout(measurement)
  const changes = changed.map(({ name, periods = [] }) => ({
    field: requireField(layout, name),
    ranges: periods.map(({ start, stop, ...type }) => ({
      range: { start: BigInt(start), stop: BigInt(stop) },
      ...type,
    })),
  }))
  await changeTypes(schema, layout, changes)
}
