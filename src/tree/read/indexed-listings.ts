// Lists names from this process's index. A series whose witness lies in the read's range holds a point there, and is listed
// without a word to the store. The store is asked only about the others, and its answers become their witnesses.

import { groupBy } from '../../compute/collections/collections.js'
import { ALWAYS, NEVER, type Predicate } from '../../model/predicate.js'
import { compareSeries, type Series } from '../../model/series.js'
import type { Path, SeriesPath, StoredPoints } from '../../stores/store.js'
import {
  type IndexedDevice,
  isWitnessed,
  type MeasurementIndex,
  type Span,
} from '../index/measurement-index.js'
import type { FieldLayout } from '../schema/layout.js'
import { forField, testsTags } from './evaluate.js'
import { gather } from './gather.js'
import type { MeasurementRead } from './measurement-read.js'

interface IndexedSeries {
  readonly device: Path
  readonly field: FieldLayout
}

/** Naming more devices than this costs more than asking about all that the read takes in, if they are a good share of them. */
const MOST_NAMED_DEVICES = 200
const MOST_NAMED_SHARE = 0.25
const MOST_SERIES_AT_ONCE = 20_000
const SERIES_A_PART = 2000

export class IndexedListing {
  readonly #span: Span
  readonly #testsTags: boolean

  /** The read must not test values. */
  constructor(
    private readonly read: MeasurementRead,
    private readonly index: MeasurementIndex,
  ) {
    this.#span = read.context.witnessSpan
    this.#testsTags = testsTags(read.predicate)
  }

  async series(): Promise<Series[]> {
    const { read } = this
    const witnessed: IndexedSeries[] = []
    const doubts: IndexedSeries[] = []
    for (const { path: device, fields, witnesses } of read.indexedDevices(this.index)) {
      const predicate = this.#predicateOn(device)
      for (let at = 0; at < fields.length; at++) {
        const field = this.#matchingField(predicate, fields[at])
        if (field) (isWitnessed(witnesses, at, this.#span) ? witnessed : doubts).push({ device, field })
      }
    }
    if (doubts.length === 0 && read.isRegular) return this.#inOrder(witnessed)
    // An answer may repeat a series, and one series may have several paths.
    const parts = witnessed.map(({ device, field }): SeriesPath => ({ device, field: field.node }))
    for await (const points of this.#ask(doubts))
      for (const { device, field } of points) parts.push({ device, field })
    return (await gather(read, [{ owns: 'both', parts }])).map(({ series }) => series)
  }

  async hasData(): Promise<boolean> {
    const devices = this.read.indexedDevices(this.index)
    return (
      (
        await this.#labels(
          [''],
          () => devices,
          () => '',
        )
      ).length > 0
    )
  }

  /** A device without the tag may add the empty value. */
  tagValues(tag: string, level: number): Promise<string[]> {
    const { read, index } = this
    const valueOn = (device: Path): string => read.layout.tagValueOn(device, tag)
    const matching = this.#testsTags
      ? groupBy(read.indexedDevices(index), ({ path }) => valueOn(path))
      : undefined
    const byValue = matching ?? index.byValue(level)
    return this.#labels(
      matching ? [...matching.keys()] : index.valuesAt(level),
      (value) => byValue.get(value) ?? [],
      valueOn,
    )
  }

  /** One series is usually a witness for its label, so the label's others are asked about only if that one is not. */
  async #labels(
    labels: readonly string[],
    devicesOf: (label: string) => readonly IndexedDevice[],
    labelOf: (device: Path) => string,
  ): Promise<string[]> {
    const doubtful = new Set(
      labels.filter((label) => !devicesOf(label).some((device) => this.#hasWitness(device))),
    )
    const settle = async (
      seriesOf: (devices: readonly IndexedDevice[]) => IndexedSeries[],
    ): Promise<void> => {
      for await (const points of this.#ask([...doubtful].flatMap((label) => seriesOf(devicesOf(label)))))
        for (const { device, field } of points)
          if (this.#matchingField(this.#predicateOn(device), field)) doubtful.delete(labelOf(device))
    }
    await settle(([first]) => (first ? this.#seriesOf(first).slice(0, 1) : []))
    await settle((devices) => devices.flatMap((device, at) => this.#seriesOf(device).slice(at === 0 ? 1 : 0)))
    return labels.filter((label) => !doubtful.has(label))
  }

  #hasWitness({ path, fields, witnesses }: IndexedDevice): boolean {
    const predicate = this.#predicateOn(path)
    return fields.some(
      (node, at) => isWitnessed(witnesses, at, this.#span) && this.#matchingField(predicate, node),
    )
  }

  #seriesOf({ path: device, fields }: IndexedDevice): IndexedSeries[] {
    const predicate = this.#predicateOn(device)
    return fields.flatMap((node) => {
      const field = this.#matchingField(predicate, node)
      return field ? { device, field } : []
    })
  }

  /** The last points of these series, and perhaps of others. Very many come in parts, which bounds the memory. */
  async *#ask(doubts: readonly IndexedSeries[]): AsyncGenerator<StoredPoints[]> {
    const { read, index } = this
    const size = doubts.length <= MOST_SERIES_AT_ONCE ? doubts.length : SERIES_A_PART
    for (let start = 0; start < doubts.length; start += size) {
      const some = doubts.slice(start, start + size)
      const devices = [...new Set(some.map(({ device }) => device))]
      const fields = [...new Set(some.map(({ field }) => field))]
      const isFew =
        size < doubts.length ||
        devices.length <= Math.max(MOST_NAMED_DEVICES, index.deviceCount * MOST_NAMED_SHARE)
      read.context.noteStep?.(
        'list the series that are known to have a point in the range, and ask about the others',
      )
      yield index.witness(() => read.lastPoints(isFew ? devices : read.queries[0].patterns, fields))
    }
  }

  #inOrder(found: readonly IndexedSeries[]): Series[] {
    const { layout } = this.read
    const series: Series[] = []
    for (const { device, field } of found) {
      const tags = layout.keyOf(device)?.tags
      if (tags) series.push({ measurement: layout.measurement, tags, field: field.name, type: field.type })
    }
    return series.sort(compareSeries)
  }

  #predicateOn(device: Path): Predicate {
    return this.#testsTags ? this.read.predicateOn(device) : this.read.predicate
  }

  #matchingField(predicate: Predicate, node: string): FieldLayout | undefined {
    const field = this.read.layout.fieldAt(node)
    return field && (predicate === ALWAYS || forField(predicate, field.name) !== NEVER) ? field : undefined
  }
}
