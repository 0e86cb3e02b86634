// Writes one bucket's points from an archive. Until the whole restore is done the bucket has a provisional name, so
// nobody takes it for complete or writes into it. Its record says how far it has come.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import type { PointBlock } from '../../model/batch.js'
import { concatPoints } from '../../model/columns.js'
import type { Chunk } from '../../model/scan.js'
import type { SeriesKey } from '../../model/series.js'
import { quoted, warn } from '../terminal.js'
import { defineMeasurement, holds } from './measurements.js'
import type { SavedField } from './parts.js'
import type { BucketPlan } from './plan.js'

/** Each save is an entry in the catalog. */
const SAVE_EVERY_MS = 5000

export class BucketFill {
  isFinished = false
  /** By name, for the measurement whose points are arriving. */
  #fields?: { readonly measurement: string; readonly byName: ReadonlyMap<string, SavedField> }
  readonly #warnings = new Set<string>()
  /** The values that were past the retention. */
  #expired: number
  #savedAt = performance.now()

  private constructor(
    private readonly database: StoredDatabase,
    private readonly plan: BucketPlan,
    private record: BucketRecord,
  ) {
    this.#expired = record.restoring?.expired ?? 0
  }

  /** Creates the bucket and its measurements, unless an interrupted restore has. */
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
    await mapConcurrently([...plan.survey.measurements.values()], (saved) => defineMeasurement(schema, saved))
    return new BucketFill(database, plan, record)
  }

  get restoredValues(): number {
    return this.plan.survey.values - this.#expired
  }

  /** Whether the store has the part that ends there. */
  has(offset: number): boolean {
    return offset <= (this.record.restoring?.offset ?? 0)
  }

  async write(runs: readonly Chunk[], offset: number): Promise<void> {
    // A write that meets many measurements without layouts would read the claims of all in the bucket.
    const schema = this.database.trees.schemaOf(this.record)
    const names = new Set(runs.map(({ series }) => series.measurement))
    await mapConcurrently([...names], (name) => schema.layout(name))
    const { refusals } = await this.database.write(this.record, this.#blocksOf(runs))
    for (const { reason, message, ordinals } of refusals) {
      if (reason !== 'retention')
        throw new Error(`the store refused points of ${quoted(this.plan.bucket.name)}: ${message}`)
      this.#expired += ordinals.length
    }
    if (performance.now() - this.#savedAt > SAVE_EVERY_MS) await this.#save(offset)
  }

  async finish(offset: number): Promise<void> {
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
    const named = runs.map((run) => ({ name: this.#fieldNameOf(run), ...run }))
    const groups = groupBy(named, ({ name, series }) =>
      JSON.stringify([series.measurement, name, series.type]),
    )
    let ordinal = 0
    return Array.from(groups.values(), (group) => {
      const { times, values } = concatPoints(group)
      const keys = group.flatMap(({ series, times: own }) => new Array<SeriesKey>(own.length).fill(series))
      const { name, series } = group[0]
      const ordinals = Int32Array.from(keys, () => ordinal++)
      return {
        measurement: series.measurement,
        fields: [{ name, type: series.type }],
        keys,
        ordinals,
        times,
        columns: [values],
      }
    })
  }

  /**
   * A run may not fit its field: in an adopted tree each device has its own types, and any field may have been emptied and
   * given another type during the backup. Such a run gets a field of its own.
   */
  #fieldNameOf(run: Chunk): string {
    const { measurement, field, type } = run.series
    const fields = this.#fieldsOf(measurement)
    const saved = fields.get(field)
    if (!saved || holds(saved, run)) return field
    let name = `${field}_${type}`
    while (fields.has(name)) name += '_'
    const warning = `the field ${quoted(field)} of ${quoted(measurement)} has several types at once, so its ${type}s go to ${quoted(name)}`
    if (!this.#warnings.has(warning)) warn(warning)
    this.#warnings.add(warning)
    return name
  }

  #fieldsOf(measurement: string): ReadonlyMap<string, SavedField> {
    if (this.#fields?.measurement !== measurement) {
      const fields = this.plan.survey.measurements.get(measurement)?.fields ?? []
      this.#fields = { measurement, byName: new Map(fields.map((field) => [field.name, field])) }
    }
    return this.#fields.byName
  }
}
