// An insert gives a new series the server's default encoding, and some of those round floats to two decimals. Until a
// probe has shown that the default is exact, each series of floats is looked up, and created explicitly if it is missing.

import { catalogPath } from '../../catalog/addresses.js'
import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { formatPath } from '../../stores/iotdb/paths.js'
import { seriesId, storedAmong } from '../../stores/series-lookup.js'
import type { Precautions, Tablets } from '../../stores/store.js'
import type { DeviceFields, KnownSeries } from './known-series.js'

/** This advice is shown by `doctor`. */
export const ROUNDED_SERIES_CURE =
  'An encoding cannot change, so export the bucket, drop it and write it again; new series are exact'

/** Looking up so few series costs less than a probe, which has to be created and removed. */
const LOOKUPS_BEFORE_PROBE = 100
/** The server's settings may change while it runs. */
const PROBE_LASTS_MS = 300_000

export class ExactFloats {
  #lookups = 0
  #probe?: { readonly at: number; readonly isExact: Promise<boolean> }
  #hasWarned = false

  constructor(
    private readonly catalog: Catalog,
    private readonly knownSeries: KnownSeries,
    private readonly warn?: (message: string) => void,
  ) {}

  /** Afterwards, inserting the tablets creates no series that rounds. */
  async prepare(bucket: BucketRecord, batch: readonly Tablets[]): Promise<void> {
    const { store } = this.catalog
    const { precautions } = store
    if (!precautions || (await this.#wasProbedExact())) return
    const known = this.knownSeries.of(bucket)
    const unknown = known.unknownAmong(floatsOf(batch))
    if (unknown.length === 0) return
    this.#lookups += unknown.length
    if (this.#lookups > LOOKUPS_BEFORE_PROBE && (await this.#probeOnce(precautions, bucket))) return

    const stored = await storedAmong(store, unknown)
    const rounded = [...stored.values()].find((series) => series.isRounded)
    if (rounded) this.#warnOnce(formatPath([...rounded.device, rounded.field]))
    const missing = unknown.filter((series) => !stored.has(seriesId(series)))
    await precautions.createSeries(missing.map((series) => ({ ...series, type: 'float' })))
    known.remember(unknown)
  }

  #wasProbedExact(): Promise<boolean> | false {
    if (this.#probe && performance.now() - this.#probe.at > PROBE_LASTS_MS) {
      this.#probe = undefined
      this.#lookups = 0
    }
    return this.#probe?.isExact ?? false
  }

  /** If the probe fails, for want of a privilege or of room, the lookups go on. */
  #probeOnce(precautions: Precautions, { node }: BucketRecord): Promise<boolean> {
    const device = catalogPath(this.catalog.prefix, 'schemas', node, 'probes')
    this.#probe ??= {
      at: performance.now(),
      isExact: precautions.insertsExactFloats(device).catch(() => false),
    }
    return this.#probe.isExact
  }

  #warnOnce(path: string): void {
    if (!this.#hasWarned)
      this.warn?.(`IoTDB rounds the floats of ${path} by its encoding. Run iotdb-influx doctor for the cure.`)
    this.#hasWarned = true
  }
}

function* floatsOf(batch: readonly Tablets[]): Generator<DeviceFields> {
  for (const { devices, fields: all, columns } of batch) {
    const fields = all.filter((_, at) => columns[at] instanceof Float64Array)
    if (fields.length > 0) for (const device of devices) yield { device, fields }
  }
}
