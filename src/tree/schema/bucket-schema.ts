// One bucket's part of the catalog: the claims of its measurements, and its journals of revisions, erasures and
// holders. From the claims and revisions it builds each measurement's layout, and caches it. This part belongs to the bucket's node
// and outlives a drop, so a tag key's position is never given to another key.

import { catalogPath } from '../../catalog/addresses.js'
import type { Catalog } from '../../catalog/catalog.js'
import type { StoreFormat } from '../../catalog/format.js'
import { Journal } from '../../catalog/journal.js'
import { decodeNode, encodeNode, fieldNode } from '../../catalog/names.js'
import { entryOf, groupBy, RecentMap } from '../../compute/collections/collections.js'
import { compareText } from '../../model/series.js'
import { ANY_NODE, type Path, type Store } from '../../stores/store.js'
import type { LayoutSource } from '../bucket-tree.js'
import { Erasures } from '../delete/erasures.js'
import { Holders } from '../index/holders.js'
import { ClaimBatches } from './claim-batches.js'
import { ENCODED, type FieldLayout, Layout } from './layout.js'
import { MeasurementClaims } from './measurement-claims.js'
import { type MeasurementRevisions, type Revision, revisionsOf } from './revisions.js'
import { tick } from './tick.js'

interface Measurement {
  readonly claims: MeasurementClaims
  layout?: Layout
}

const CACHED_MEASUREMENTS = 20_000

export class BucketSchema implements LayoutSource {
  readonly revisions: Journal<Revision>
  readonly erasures: Erasures
  readonly holders: Holders
  readonly store: Store
  readonly format: StoreFormat
  private readonly prefix: Path
  /** Has a device for each measurement. */
  readonly claimsPath: Path
  readonly #batches: ClaimBatches
  readonly #measurements: RecentMap<string, Measurement>

  constructor(
    { store, prefix, flusher, format, reserve }: Catalog,
    readonly node: string,
    combineWrites: boolean,
    cachedMeasurements = CACHED_MEASUREMENTS,
  ) {
    const home = { store, format, reserve }
    const place = (name: string): Path => catalogPath(prefix, 'schemas', node, name)
    this.store = store
    this.format = format
    this.prefix = prefix
    this.revisions = new Journal(home, place('revisions'))
    this.erasures = new Erasures(new Journal(home, place('erasures'), { isUnknownToFormat1: true }), flusher)
    this.holders = new Holders(new Journal(home, place('holders'), { isUnknownToFormat1: true }))
    this.claimsPath = place('measurements')
    this.#batches = new ClaimBatches(store, this.claimsPath, combineWrites)
    this.#measurements = new RecentMap(cachedMeasurements)
  }

  async measurementNames(): Promise<string[]> {
    const startedAt = tick()
    const claims = await this.store.readClaims([...this.claimsPath, ANY_NODE])
    if (claims.length === 0) await this.store.requireReadable(this.claimsPath, 'schema')
    const byName = groupBy(claims, (claim) => decodeNode(claim.device[this.claimsPath.length]))
    for (const [name, own] of byName) this.claimsOf(name).absorb(own, startedAt)
    return [...byName.keys()].sort(compareText)
  }

  async layout(name: string, since = 0): Promise<Layout> {
    const measurement = this.#measurement(name)
    const { claims } = measurement
    const [state] = claims.isLoaded(since)
      ? [await this.revisions.read()]
      : await Promise.all([this.revisions.read(), claims.load(since)])
    const cached = this.cachedLayout(name, state)
    if (cached) return cached
    const revisions = revisionsOf(state, name)
    // A read can discover a new field in its answer, but must know of a field's periods before it asks.
    if ([...revisions.types.keys()].some((field) => !claims.fields.has(field))) await claims.load(tick())
    measurement.layout = new Layout({
      measurement: name,
      base: [...this.prefix, this.node, encodeNode(name)],
      tagKeys: [...claims.tagKeys],
      fields: currentFields(claims, revisions),
      revisions,
      spelling: ENCODED,
    })
    return measurement.layout
  }

  /** The layout that was made last, if it has all claims that this process knows, and these revisions. */
  cachedLayout(name: string, revisions: ReadonlyMap<string, Revision>): Layout | undefined {
    const { claims, layout } = this.#measurement(name)
    const hasEveryClaim = layout && layout.tagKeys.length + layout.fields.size === claims.size
    return hasEveryClaim && layout.revisions === revisionsOf(revisions, name) ? layout : undefined
  }

  claimsOf(name: string): MeasurementClaims {
    return this.#measurement(name).claims
  }

  #measurement(name: string): Measurement {
    return entryOf(this.#measurements, name, () => ({
      claims: new MeasurementClaims(this.#batches, [...this.claimsPath, encodeNode(name)]),
    }))
  }
}

function currentFields(claims: MeasurementClaims, revisions: MeasurementRevisions): FieldLayout[] {
  return Array.from(claims.fields.values(), ({ name, type, declared }) => {
    const history = revisions.types.get(name)
    if (!history) return { name, type, declared, generation: 1, node: fieldNode(name, 1) }
    const periods = history.periods.map((each) => ({ name, node: fieldNode(name, each.generation), ...each }))
    const { range: _, ...first } = periods.reduce((a, b) => (b.generation < a.generation ? b : a))
    return periods.length > 1 ? { periods, ...first } : first
  })
}
