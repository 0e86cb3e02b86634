// Most writes need not know which of their series are new, since an insert creates what is missing. Those that do look
// each series up once, and the process remembers that it exists, until an erasure may have removed it.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { pathId } from '../../catalog/names.js'
import { groupBy, RecentMap } from '../../compute/collections/collections.js'
import { seriesId } from '../../stores/series-lookup.js'
import type { Path, SeriesPath } from '../../stores/store.js'
import type { Erasures } from '../delete/erasures.js'
import { sharedList, withFields } from '../index/field-lists.js'

export interface DeviceFields {
  readonly device: Path
  readonly fields: readonly string[]
}

const REMEMBERED_DEVICES = 100_000

export class KnownSeries {
  readonly #fields = new RecentMap<string, readonly string[]>(REMEMBERED_DEVICES)

  constructor(private readonly erasuresOf: (bucket: BucketRecord) => Erasures) {}

  of(bucket: BucketRecord): BucketSeries {
    const { position } = this.erasuresOf(bucket).journal
    // A bucket that is restored after its drop has the same id, and another node.
    return new BucketSeries(this.#fields, `${bucket.id}/${bucket.node}/${position}/`)
  }
}

/** What is known of one bucket's series, between two changes to its erasures. */
export class BucketSeries {
  constructor(
    private readonly fields: RecentMap<string, readonly string[]>,
    private readonly keyPrefix: string,
  ) {}

  /** The wanted series that this process has not seen in the store, each once. */
  unknownAmong(wanted: Iterable<DeviceFields>): SeriesPath[] {
    const unknown = new Map<string, SeriesPath>()
    for (const { device, fields } of wanted) {
      const known = this.fields.get(this.keyPrefix + pathId(device)) ?? []
      if (fields.every((field, at) => field === known[at])) continue
      for (const field of withFields(known, fields).slice(known.length))
        unknown.set(seriesId({ device, field }), { device, field })
    }
    return [...unknown.values()]
  }

  remember(series: readonly SeriesPath[]): void {
    for (const [device, own] of groupBy(series, (each) => each.device)) {
      const key = this.keyPrefix + pathId(device)
      const fields = sharedList(own.map(({ field }) => field))
      this.fields.set(key, withFields(this.fields.get(key) ?? fields, fields))
    }
  }
}
