// The plan for reading one measurement: its layout, what is left of the predicate, and the path queries
// (path-queries.ts) that cover it. The plan may rest on a cached layout that lacks newer names. Whoever meets such a
// name calls `learnNewNames`, so a stale cache never hides a series.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { pathId } from '../../catalog/names.js'
import { groupBy } from '../../compute/collections/collections.js'
import { ALWAYS, NEVER, type Predicate } from '../../model/predicate.js'
import type { Chunk, OneType } from '../../model/scan.js'
import { compareTags, type SeriesKey } from '../../model/series.js'
import { currentTime, NANOSECONDS, type TimeRange } from '../../model/time.js'
import { isExact, matchesPattern } from '../../stores/patterns.js'
import type { Path, Pattern, Selection, Store, StoredPoints } from '../../stores/store.js'
import type { BucketTree, IndexView } from '../bucket-tree.js'
import type { IndexedDevice, MeasurementIndex, Span } from '../index/measurement-index.js'
import type { FieldLayout, FieldPeriod, Layout } from '../schema/layout.js'
import type { TimeScale } from '../time-scale.js'
import {
  forField,
  forMeasurement,
  forTags,
  possibleTexts,
  specialize,
  testsOf,
  testsTags,
  testsValues,
} from './evaluate.js'
import { type PathQuery, pathQueriesFor, readEverything } from './path-queries.js'

/** All that a read asks of a store. */
export type ReadStore = Pick<Store, 'select' | 'aggregate' | 'last' | 'listDevices' | 'listBranches'>

/** What the measurements of one request share. */
export interface ReadContext {
  readonly store: ReadStore
  /** Present while the read is being explained. It is told, in words, of each step that the client takes. */
  readonly noteStep?: (step: string) => void
  readonly tree: BucketTree
  readonly bucket: BucketRecord
  readonly index?: IndexView
  /** The range may hold points of a dropped bucket, or expired ones of series that were reclaimed. */
  readonly mayMeetRemovedSeries: boolean
  readonly scale: TimeScale
  /** In the store's unit. */
  readonly range: TimeRange
  /** The part of the range in which a point that the index has once seen is still there. */
  readonly witnessSpan: Span
  readonly predicate: Predicate
  readonly leadingField?: string
  readonly oneType?: OneType
  /** Takes out points that the store cannot be asked to leave out. Statistics are then computed from the rest. */
  readonly sift?: (chunks: AsyncIterable<Chunk>) => AsyncGenerator<Chunk, void>
  readonly pushDown: boolean
  /** Many measurements are read side by side, and their statements are joined (joint-store.ts). */
  readonly isJoint: boolean
  /** How many points or windows may be held while they are put in order. */
  readonly bufferSize: number
  /** The tick at which the request began. */
  readonly startedAt: number
  readonly signal?: AbortSignal
}

/** A series key and its paths. It has several only in an adopted tree, or where a node has taken a suffix. */
export interface ListedKey {
  readonly key: SeriesKey
  readonly paths: readonly Path[]
}

/** Past both of these, IoTDB finds series faster by a pattern than by their names. */
const MOST_NAMED_SERIES = 200
const MOST_NAMED_DEVICES = 20
/** Naming more of the devices that a pattern takes in costs the server more than reading a few too many. */
const MOST_NAMED_SHARE = 0.75
/** The store expires points by its own clock, which may be minutes ahead of ours. */
const EXPIRY_MARGIN = 10n * NANOSECONDS.m

export class MeasurementRead {
  readonly predicate: Predicate
  readonly queries: readonly PathQuery[]
  readonly testsValues: boolean
  #layout: Layout

  /**
   * A cached layout will do as long as the query names what it wants, or asks for `*`: whatever else is new shows
   * up in the answer. `needsEveryField` is for callers that must name the fields even where the query does not.
   */
  static async plan(
    context: ReadContext,
    measurement: string,
    needsEveryField = false,
  ): Promise<MeasurementRead> {
    const { tree, startedAt, signal } = context
    signal?.throwIfAborted()
    const predicate = forMeasurement(context.predicate, measurement)
    const index = context.index?.of(measurement)
    if (context.index && index)
      return new MeasurementRead(
        context,
        await tree.layout(measurement, context.index.startedAt),
        predicate,
        index,
      )
    let layout = await tree.layoutToRead(measurement, startedAt)
    if (mayBeMissingNames(predicate, layout, needsEveryField))
      layout = await tree.layout(measurement, startedAt)
    return new MeasurementRead(context, layout, predicate)
  }

  private constructor(
    readonly context: ReadContext,
    layout: Layout,
    predicate: Predicate,
    /** With an index, the layout has every name, and the store is not asked which devices exist. */
    readonly index?: MeasurementIndex,
  ) {
    this.#layout = layout
    this.predicate = specialize(predicate, (subject) =>
      typeof subject === 'object' && !layout.levels.has(subject.tag) ? '' : undefined,
    )
    this.testsValues = testsValues(this.predicate)
    if (this.predicate === NEVER || layout.fields.size === 0) this.queries = []
    else if (!context.pushDown) this.queries = readEverything(layout)
    // In a tree that is not uniform, a field's type differs by device, and so would the meaning of a condition.
    else
      this.queries = pathQueriesFor(this.predicate, layout, {
        withConditions: context.tree.traits.isUniform && !this.mayMeetDeletes,
        leadingField: context.leadingField,
      })
  }

  /** Another read of the measurement, in which these fields have these types. */
  during(
    periods: readonly FieldPeriod[],
    predicate: Predicate,
    changes?: Partial<Pick<ReadContext, 'range' | 'bufferSize' | 'sift'>>,
  ): MeasurementRead {
    const context = { ...this.context, ...changes }
    const witnessSpan = witnessSpanOf(context.range, context.bucket, context.scale)
    return new MeasurementRead(
      { ...context, witnessSpan },
      this.#layout.during(periods),
      predicate,
      this.index,
    )
  }

  get layout(): Layout {
    return this.#layout
  }

  /** Whether each series has one path and the catalog's type, so that the store's results need no merging. */
  get isRegular(): boolean {
    return (
      this.context.pushDown &&
      this.context.tree.traits.isUniform &&
      this.#layout.revisions.contestedNodes.size === 0
    )
  }

  /**
   * Where all of a series' points in one of its files are deleted, IoTDB overlooks that the next two files overlap, until
   * it has compacted them. It may then count an overwritten value, or filter by it. The points themselves come out right.
   * It skips what lies outside a statement's times before that, so only a range that takes in deleted times is at risk.
   */
  get mayMeetDeletes(): boolean {
    const { bucket, range, mayMeetRemovedSeries } = this.context
    return mayMeetRemovedSeries || this.#layout.revisions.hasDeletesIn(bucket.id, range)
  }

  /** Reads the layout again, on meeting a depth or a field that it lacks. Known fields keep their planned types. */
  async learnNewNames(): Promise<void> {
    const fresh = await this.context.tree.layout(this.#layout.measurement, this.context.startedAt)
    this.#layout = this.#layout.updatedBy(fresh)
  }

  /** Afterwards the layout has every name that was written before the request began. */
  async learnEveryName(): Promise<void> {
    if (!this.index) await this.learnNewNames()
  }

  /** The fields that can match, for all devices or for one. */
  fieldsOf(query?: PathQuery, key?: SeriesKey): FieldLayout[] {
    const predicate = key ? forTags(this.predicate, key) : this.predicate
    const fields = query?.fields ?? [...this.#layout.fields.values()]
    return predicate === ALWAYS
      ? [...fields]
      : fields.filter(({ name }) => forField(predicate, name) !== NEVER)
  }

  selection(devices: readonly Pattern[], fields?: readonly FieldLayout[]): Selection {
    const nodes = fields?.flatMap((field) => this.#layout.nodesOfField(field))
    return { devices, fields: nodes, range: this.context.range }
  }

  /** The newest point in the range of each of these series. */
  async lastPoints(devices: readonly Pattern[], fields?: readonly FieldLayout[]): Promise<StoredPoints[]> {
    if (devices.length === 0 || fields?.length === 0) return []
    const { store, tree, signal } = this.context
    const isAfterDeletes = tree.traits.isUniform && this.mayMeetDeletes
    // IoTDB finds a few series fastest by their names, and all fields of many devices fastest by `*`.
    const all = [...this.#layout.fields.values()]
    const isFew = devices.every(isExact) && devices.length * all.length <= MOST_NAMED_SERIES
    const wantsAll = this.index !== undefined && (fields ?? all).length === all.length
    const named = wantsAll ? (isFew ? all : undefined) : fields
    return store.last({ isAfterDeletes, ...this.selection(devices, named) }, signal)
  }

  /** The devices to ask for: the query's patterns, or those of its devices that can match. */
  async devicesOf(query: PathQuery): Promise<readonly Pattern[]> {
    if (this.index) return this.#namedDevices(query, this.index) ?? query.patterns
    if (!query.needsListing) return query.patterns
    const listed = await this.context.store.listDevices(query.patterns, this.context.signal)
    const paths = (await this.#matching(listed)).flatMap((each) => each.paths)
    return paths.length > Math.max(1, listed.length * MOST_NAMED_SHARE) ? query.patterns : paths
  }

  /** Every key that can match, in InfluxDB's order. */
  async listKeys(): Promise<ListedKey[]> {
    return (await this.listUnsortedKeys()).sort((a, b) => compareTags(a.key.tags, b.key.tags))
  }

  async listUnsortedKeys(): Promise<ListedKey[]> {
    const patterns = this.queries.flatMap((query) => query.patterns)
    if (patterns.length === 0) return []
    const { store, signal } = this.context
    return this.#matching(
      this.index
        ? this.indexedDevices(this.index).map(({ path }) => path)
        : await store.listDevices(patterns, signal),
    )
  }

  /** The devices whose tags can match. */
  indexedDevices(index: MeasurementIndex): readonly IndexedDevice[] {
    const candidates = index.candidates(this.predicate, this.#layout.levels)
    if (!testsTags(this.predicate)) return candidates
    this.context.noteStep?.("choose the devices by their tags, from this process's index")
    return candidates.filter(({ path }) => this.predicateOn(path) !== NEVER)
  }

  /** What is left of the predicate once a device's tags are known. */
  predicateOn(device: Path): Predicate {
    return specialize(this.predicate, (subject) =>
      typeof subject === 'object' ? this.#layout.tagValueOn(device, subject.tag) : undefined,
    )
  }

  /** Undefined if the query's patterns serve better. */
  #namedDevices(query: PathQuery, index: MeasurementIndex): Path[] | undefined {
    const fields = query.fields?.length ?? this.#layout.fields.size
    const few = Math.max(MOST_NAMED_DEVICES, MOST_NAMED_SERIES / fields)
    if (query.patterns === this.#layout.everyDevice && index.deviceCount > few) return undefined
    const paths = this.indexedDevices(index)
      .map(({ path }) => path)
      .filter(
        (path) => this.queries.length === 1 || query.patterns.some((each) => matchesPattern(each, path)),
      )
    const isWorthIt =
      paths.length <= few || (query.needsListing && paths.length < index.deviceCount * MOST_NAMED_SHARE)
    return isWorthIt ? paths : undefined
  }

  async #matching(devices: readonly Path[]): Promise<ListedKey[]> {
    if (devices.some((device) => !this.#layout.keyOf(device))) await this.learnNewNames()
    if (this.predicate !== ALWAYS) this.context.noteStep?.('choose among the listed devices by their tags')
    const keyed = devices.flatMap((path) => {
      const key = this.#layout.keyOf(path)
      return key && forTags(this.predicate, key) !== NEVER ? [{ key, path }] : []
    })
    if (this.isRegular) return keyed.map(({ key, path }) => ({ key, paths: [path] }))
    return Array.from(groupBy(keyed, ({ key }) => JSON.stringify(key.tags)).values(), (same) => ({
      key: same[0].key,
      paths: same.map(({ path }) => path).sort((a, b) => pathId(a).length - pathId(b).length),
    }))
  }
}

function mayBeMissingNames(predicate: Predicate, layout: Layout, needsEveryField: boolean): boolean {
  const subjects = testsOf(predicate).flatMap((test) => ('subject' in test ? [test.subject] : []))
  if (subjects.some((subject) => typeof subject === 'object' && !layout.levels.has(subject.tag))) return true
  const named = possibleTexts(predicate, 'field')
  if (named) return [...named].some((name) => !layout.fields.has(name))
  return needsEveryField || layout.fields.size === 0 || subjects.includes('field') || testsValues(predicate)
}

export function witnessSpanOf(
  { start, stop }: TimeRange,
  { retentionSeconds }: BucketRecord,
  { unit }: TimeScale,
): Span {
  const retention = BigInt(retentionSeconds) * NANOSECONDS.s
  const expired = retention > 0n ? (currentTime() - retention + EXPIRY_MARGIN) / unit : start - 1n
  return { after: Math.max(Number(start - 1n), Number(expired)), before: Number(stop) }
}
