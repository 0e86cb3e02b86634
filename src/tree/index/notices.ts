// The writer's half of the promise in holders.ts. A series that this process has not written before may be new, so the other
// holders get a notice for its measurement. That happens after the insert, which is what makes an index exact, and also
// before it, which covers a writer who dies in between unless a holder lists the series just then.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { decodeNode } from '../../catalog/names.js'
import { ignore } from '../../compute/scheduling/async.js'
import { hasCode } from '../../model/errors.js'
import { storedAmong } from '../../stores/series-lookup.js'
import { type SeriesPath, StoreFullError, type Tablets } from '../../stores/store.js'
import type { KnownSeries } from '../write/known-series.js'
import type { Holders } from './holders.js'

export class Notices {
  constructor(
    private readonly catalog: Catalog,
    private readonly holders: Holders,
    /** Those of which every holder has been told, or will learn from its listing. */
    private readonly announced: KnownSeries,
  ) {}

  async around(bucket: BucketRecord, batch: readonly Tablets[], insert: () => Promise<void>): Promise<void> {
    const known = this.announced.of(bucket)
    const findUnknown = async (): Promise<SeriesPath[] | undefined> =>
      (await this.holders.hasOthers())
        ? known.unknownAmong(
            batch.flatMap(({ devices, fields }) => devices.map((device) => ({ device, fields }))),
          )
        : undefined
    const early = await findUnknown()
    const needsNotice = await this.#notifyUnlessStored(bucket, early ?? [])
    await insert().catch((error: unknown) => {
      // It may have created series all the same. The failure need not wait for a store that is perhaps down.
      findUnknown()
        .then((late) => this.#notify(bucket, late ?? []))
        .catch(ignore)
      throw error
    })
    const unknown = early ?? (await findUnknown()) ?? []
    if (unknown.length === 0) return
    if (needsNotice) {
      await this.#notify(bucket, unknown)
      await this.holders.settle()
    }
    known.remember(unknown)
  }

  /** A full store takes no notice, and some users may not leave one. Series that exist must still take their points. */
  async #notifyUnlessStored(bucket: BucketRecord, series: readonly SeriesPath[]): Promise<boolean> {
    try {
      await this.#notify(bucket, series)
      return true
    } catch (error) {
      const cannotNotify = error instanceof StoreFullError || hasCode(error, 'forbidden')
      if (cannotNotify && (await storedAmong(this.catalog.store, series)).size === series.length) return false
      throw error
    }
  }

  async #notify(bucket: BucketRecord, series: readonly SeriesPath[]): Promise<void> {
    if (series.length === 0) return
    const depth = this.catalog.buckets.pathOf(bucket).length
    return this.holders.notify(new Set(series.map(({ device }) => decodeNode(device[depth]))))
  }
}
