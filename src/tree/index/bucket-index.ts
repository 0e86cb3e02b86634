// One listing of a bucket's series, by measurement, with what this process has written since. A measurement is either
// indexed whole, or named as left out. One that is neither has no series.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { decodeNode, encodeNode } from '../../catalog/names.js'
import { entryOf, groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { compareText } from '../../model/series.js'
import type { Path, Store, Tablets } from '../../stores/store.js'
import type { LayoutSource } from '../bucket-tree.js'
import { FEW_MEASUREMENTS } from '../schema/claim-batches.js'
import { tick } from '../schema/tick.js'
import { sharedList } from './field-lists.js'
import { MeasurementIndex } from './measurement-index.js'

export class BucketIndex {
  /** A layout from after this tick has the names of every series here. */
  readonly startedAt = tick()
  readonly #measurements = new Map<string, MeasurementIndex>()
  readonly #leftOut = new Map<string, 'stale' | 'too large'>()
  #names: readonly string[] | undefined

  constructor(
    /** As it was when the witnesses were last forgotten. */
    public bucket: BucketRecord,
    private readonly path: Path,
    /** When the holding began under which the oldest part was listed, in ms since 1970. */
    readonly enrolledAt: number,
  ) {}

  /** The number of series. */
  get size(): number {
    let size = 0
    for (const measurement of this.#measurements.values()) size += measurement.size
    return size
  }

  /** In `compareText` order, with those that are left out. */
  get names(): readonly string[] {
    this.#names ??= [...this.#measurements.keys(), ...this.#leftOut.keys()].sort(compareText)
    return this.#names
  }

  get staleNames(): string[] {
    return this.#leftOut.size === 0
      ? []
      : [...this.#leftOut].flatMap(([name, why]) => (why === 'stale' ? name : []))
  }

  /** Undefined if the measurement is left out. */
  of(name: string): MeasurementIndex | undefined {
    return this.#measurements.get(name) ?? (this.#leftOut.has(name) ? undefined : new MeasurementIndex([]))
  }

  leaveOut(name: string, why: 'stale' | 'too large'): void {
    this.#measurements.delete(name)
    this.#leftOut.set(name, why)
    this.#names = undefined
  }

  /** An index that shares this one's measurements, and is yet to list the stale ones. */
  successor(): BucketIndex {
    const next = new BucketIndex(this.bucket, this.path, this.enrolledAt)
    for (const [name, measurement] of this.#measurements) next.#measurements.set(name, measurement)
    for (const [name, why] of this.#leftOut) if (why === 'too large') next.leaveOut(name, why)
    return next
  }

  /** Returns the names of the measurements that have grown. */
  add(batch: readonly Tablets[]): string[] {
    const grown: string[] = []
    for (const tablets of batch) {
      const name = this.#nameOf(tablets.devices[0])
      const measurement = this.#open(name)
      if (!measurement) continue
      const { size } = measurement
      const fields = sharedList(tablets.fields)
      for (const device of tablets.devices) measurement.add(device, fields)
      if (measurement.size > size) grown.push(name)
    }
    return grown
  }

  /** Of the named measurements, or of all. */
  forgetWitnesses(names: Iterable<string> = this.#measurements.keys()): void {
    for (const name of names) this.#measurements.get(name)?.forgetWitnesses()
  }

  /** Lists the named measurements, or all, as far as `room` more series allow. The smallest come first. */
  async load(store: Store, layouts: LayoutSource, room: number, only?: readonly string[]): Promise<void> {
    const names = only ?? (await layouts.measurementNames())
    for (const name of names) this.#open(name)
    if (names.length > FEW_MEASUREMENTS && !only && (await store.countSeries(this.path)) <= room)
      return this.#list(store, this.path)
    const parts = await mapConcurrently(names, async (name) => {
      const path = [...this.path, encodeNode(name)]
      return { name, path, series: await store.countSeries(path) }
    })
    let left = room
    for (const { name, path, series } of parts.sort((a, b) => a.series - b.series)) {
      left -= series
      if (left < 0) this.leaveOut(name, 'too large')
      else await this.#list(store, path)
    }
  }

  async #list(store: Store, top: Path): Promise<void> {
    for await (const some of store.seriesBelow(top)) {
      for (const [device, series] of groupBy(some, (each) => each.device)) {
        if (device.length > this.path.length)
          this.#open(this.#nameOf(device))?.add(device, sharedList(series.map(({ field }) => field)))
      }
    }
  }

  #nameOf(device: Path): string {
    return decodeNode(device[this.path.length])
  }

  #open(name: string): MeasurementIndex | undefined {
    if (this.#leftOut.has(name)) return undefined
    return entryOf(this.#measurements, name, () => {
      this.#names = undefined
      return new MeasurementIndex([...this.path, encodeNode(name)])
    })
  }
}
