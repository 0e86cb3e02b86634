// Trees that were in IoTDB before, and that others may still write. They have no claims: their tag keys were named when
// they were adopted, and their fields are whatever a listing of their series shows.

import type { AdoptedMeasurement, Adoption } from '../catalog/bucket-record.js'
import { groupBy } from '../compute/collections/collections.js'
import type { PointBlock } from '../model/batch.js'
import { hasCode } from '../model/errors.js'
import { compareText } from '../model/series.js'
import { atAndBelow } from '../stores/patterns.js'
import type { Store, StoredSeries } from '../stores/store.js'
import type { BucketTree, TreeIndex, TreeTraits } from './bucket-tree.js'
import type { Erasures } from './delete/erasures.js'
import { type FieldLayout, Layout } from './schema/layout.js'
import { NO_REVISIONS } from './schema/revisions.js'
import { tick } from './schema/tick.js'
import type { Admission } from './write/admission.js'
import type { Admitted } from './write/placement.js'

/** Other programs add series and delete points without notice, so no index could stay exact. */
const NO_INDEX: TreeIndex = {
  view: async () => undefined,
  viewToRead: async () => undefined,
  viewOnceListed: async () => undefined,
  whileWriting: (_bucket, _batch, insert) => insert(),
  whileDeleting: (_measurements, remove) => remove(),
}

export class AdoptedTree implements BucketTree {
  readonly index = NO_INDEX
  readonly traits: TreeTraits = { isUniform: false, knowsEveryDelete: false }
  readonly #listed = new Map<string, { readonly layout: Layout; readonly startedAt: number }>()

  constructor(
    private readonly store: Store,
    private readonly adoption: Adoption,
    private readonly erasures: Erasures,
  ) {}

  async measurementNames(): Promise<string[]> {
    return this.adoption.measurements.map((measurement) => measurement.name).sort(compareText)
  }

  async layout(name: string, since = 0): Promise<Layout> {
    const known = this.#listed.get(name)
    if (known && known.startedAt > since) return known.layout
    const measurement = this.adoption.measurements.find((each) => each.name === name)
    if (!measurement) return layoutOf({ name, path: [], tagKeys: [], hasPlaceholders: false }, [])
    const startedAt = tick()
    const series = await this.store.listSeries(atAndBelow(measurement.path))
    const layout = layoutOf(measurement, series)
    this.#listed.set(name, { layout, startedAt })
    return layout
  }

  /** Statements must name each series' type, so the listing has to be as new as the request. */
  layoutToRead(measurement: string, startedAt: number): Promise<Layout> {
    return this.layout(measurement, startedAt)
  }

  async admit(
    { refusals }: Admission,
    measurements: readonly (readonly PointBlock[])[],
  ): Promise<Admitted[]> {
    const { admitToAdopted } = await import('./write/adopted-admission.js')
    return Promise.all(
      measurements.map(async (blocks) => ({ layout: await admitToAdopted(this, blocks, refusals), blocks })),
    )
  }

  /** A user may write to an adopted tree without any right to the bucket's part of the catalog. */
  erasuresForWriter(): Promise<Erasures | undefined> {
    return this.erasures
      .loaded()
      .catch((error: unknown) => (hasCode(error, 'forbidden') ? undefined : Promise.reject(error)))
  }

  /** Whoever made the tree already knows what its levels mean. */
  async publishTagKeys(): Promise<void> {}

  /** Other programs read the tree's names, so they cannot take a suffix. */
  async avoidCollisions(): Promise<boolean> {
    return false
  }

  /** This package never changes the type of an adopted field. */
  async confirm(): Promise<boolean> {
    return true
  }
}

export function layoutOf(measurement: AdoptedMeasurement, series: readonly StoredSeries[]): Layout {
  const { name, path, hasPlaceholders } = measurement
  const depth = series.reduce((deepest, { device }) => Math.max(deepest, device.length - path.length), 0)
  return new Layout({
    measurement: name,
    base: path,
    tagKeys: namedLevels(measurement.tagKeys, depth),
    fields: Array.from(groupBy(series, (each) => each.field).values(), fieldOf),
    revisions: NO_REVISIONS,
    spelling: { encode: verbatim, decode: verbatim, hasPlaceholders },
    nativeSeries: series,
  })
}

/** Levels that appeared below the named ones get names too, so that their series are neither hidden nor merged. */
function namedLevels(named: readonly string[], depth: number): string[] {
  const keys = [...named]
  while (keys.length < depth) {
    let key = `level${keys.length + 1}`
    while (keys.includes(key)) key += '_'
    keys.push(key)
  }
  return keys
}

/** Each series keeps its own type when read. This is the type for listings and writes. */
function fieldOf(series: readonly StoredSeries[]): FieldLayout {
  const [{ field, type }] = series
  const types = new Set(series.map((each) => each.type))
  const nativeType = types.size > 1 ? 'of several types' : series.find((each) => each.nativeType)?.nativeType
  return { name: field, node: field, type: types.has('float') ? 'float' : type, generation: 1, nativeType }
}

function verbatim(text: string): string {
  return text
}
