// A layout maps one measurement's series to paths and back. Each tag key has a fixed level below the measurement, the
// tag's value is the node at that level, and the field is the last node. So `pump,site=oslo rpm=1` is stored at
// `{bucket}.pump.oslo.rpm`, and a placeholder fills the level of an absent tag that comes before a present one. A
// layout never changes: it shows the catalog as it stood at one moment.

import { decodeNode, encodeNode, MOVED_FIELD, MOVED_TAG, PLACEHOLDER, pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import type { FieldSpec } from '../../model/batch.js'
import type { MeasurementSchema } from '../../model/scan.js'
import { compareText, type SeriesKey, type Tag } from '../../model/series.js'
import { ALL_TIME, type TimeRange } from '../../model/time.js'
import { atAndBelow } from '../../stores/patterns.js'
import type { Path, Pattern, StoredSeries } from '../../stores/store.js'
import { sharedList } from '../index/field-lists.js'
import type { MeasurementRevisions } from './revisions.js'

export interface FieldLayout extends FieldSpec {
  readonly node: string
  /** Counts the field's types from 1. */
  readonly generation: number
  /** In an adopted tree, a type that writes cannot produce, such as `INT32`. */
  readonly nativeType?: string
  /**
   * Only for a field whose type differs between shards (type-history.ts). The other properties are then those of the type that
   * it had first, which is right for a read that began before the change. Others choose a period, with `Layout.during`.
   */
  readonly periods?: readonly FieldPeriod[]
}

/** A field as it is at some times, which are in nanoseconds. */
export interface FieldPeriod extends FieldLayout {
  readonly range: TimeRange
}

/** Oldest first. A field that does not exist has none. */
export function periodsOf(field: FieldLayout | undefined): readonly FieldPeriod[] {
  return field ? (field.periods ?? [{ range: ALL_TIME, ...field }]) : []
}

export interface Device {
  readonly path: Path
  /** Equal for equal keys of a measurement, whatever suffixes the path has. */
  readonly id: string
}

/** How tag values are spelled as nodes. */
export interface Spelling {
  encode(name: string): string
  decode(node: string): string
  readonly hasPlaceholders: boolean
}

export const ENCODED: Spelling = { encode: encodeNode, decode: decodeNode, hasPlaceholders: true }

export interface LayoutParts {
  readonly measurement: string
  /** The measurement's own path. */
  readonly base: Path
  /** In the order of their positions. */
  readonly tagKeys: readonly string[]
  readonly fields: readonly FieldLayout[]
  readonly revisions: MeasurementRevisions
  readonly spelling: Spelling
  /** Every series of an adopted tree. */
  readonly nativeSeries?: readonly StoredSeries[]
}

export class Layout {
  readonly measurement: string
  readonly base: Path
  readonly tagKeys: readonly string[]
  /** Each key's index among the nodes below `base`. */
  readonly levels: ReadonlyMap<string, number>
  readonly fields: ReadonlyMap<string, FieldLayout>
  /** Whether any field has `periods`. */
  readonly hasPeriods: boolean
  readonly revisions: MeasurementRevisions
  readonly spelling: Spelling
  readonly nativeSeries: readonly StoredSeries[]
  readonly everyDevice: readonly Pattern[]
  readonly #fieldsByNode: ReadonlyMap<string, FieldLayout>
  readonly #levelsByKeyOrder: readonly number[]
  #schema?: MeasurementSchema
  readonly #devices = new WeakMap<SeriesKey, Device>()
  readonly #keys = new WeakMap<Path, SeriesKey>()
  #byPeriods?: Map<string, Layout>
  #lastFields?: readonly FieldSpec[]
  #lastNodes?: readonly string[]

  constructor(private readonly parts: LayoutParts) {
    const { measurement, base, tagKeys, fields, revisions, spelling, nativeSeries = [] } = parts
    this.nativeSeries = nativeSeries
    this.measurement = measurement
    this.base = base
    this.tagKeys = tagKeys
    this.levels = new Map(tagKeys.map((key, level) => [key, level]))
    this.fields = new Map(fields.map((field) => [field.name, field]))
    this.hasPeriods = fields.some((field) => field.periods)
    this.revisions = revisions
    this.spelling = spelling
    this.everyDevice = atAndBelow(base)
    this.#fieldsByNode = new Map(
      fields.flatMap((field) => this.nodesOfField(field).map((node) => [node, field])),
    )
    this.#levelsByKeyOrder = [...tagKeys.keys()].sort((a, b) => compareText(tagKeys[a], tagKeys[b]))
  }

  get schema(): MeasurementSchema {
    this.#schema ??= this.#describe()
    return this.#schema
  }

  #describe(): MeasurementSchema {
    const all = [...this.fields.values()]
    const latest = all.map((field) => field.periods?.at(-1) ?? field)
    const periodsByName = all.flatMap(({ name, periods }) =>
      periods ? [[name, periods.map(({ range, type }) => ({ range, type }))] as const] : [],
    )
    return {
      tagKeys: new Set(this.tagKeys),
      fields: new Map(latest.map(({ name, type }) => [name, type])),
      periods: new Map(periodsByName),
      declared: new Map(latest.flatMap(({ name, declared }) => (declared ? [[name, declared]] : []))),
    }
  }

  withTagKeys(tagKeys: readonly string[]): Layout {
    return new Layout({ ...this.parts, tagKeys })
  }

  withFields(added: readonly FieldLayout[]): Layout {
    return added.length === 0 ? this : new Layout({ ...this.parts, fields: [...this.parts.fields, ...added] })
  }

  /** The layout in which these fields have these types. It is kept, and with it the paths that it has worked out. */
  during(periods: readonly FieldPeriod[]): Layout {
    this.#byPeriods ??= new Map()
    return entryOf(this.#byPeriods, pathId(periods.map(({ node }) => node)), () => {
      const fields = this.parts.fields.map(
        (field) => periods.find(({ name }) => name === field.name) ?? field,
      )
      return new Layout({ ...this.parts, fields })
    })
  }

  /** The newer layout, but with the fields known here keeping their types: a request sees one type of each. */
  updatedBy(newer: Layout): Layout {
    if (newer === this) return this
    const fields = [...new Map([...newer.fields, ...this.fields]).values()]
    return new Layout({ ...newer.parts, fields })
  }

  /** Undefined if a tag key has no position yet. */
  deviceOf(key: SeriesKey): Device | undefined {
    const known = this.#devices.get(key)
    if (known) return known
    const nodes: string[] = []
    for (const [tagKey, value] of key.tags) {
      const level = this.levels.get(tagKey)
      if (level === undefined) return undefined
      while (nodes.length < level) nodes.push(PLACEHOLDER)
      nodes[level] = this.spelling.encode(value)
    }
    const id = pathId(nodes)
    if (this.revisions.movedTags.size > 0) {
      for (let level = 0; level < nodes.length; level++) {
        if (this.revisions.movedTags.has(pathId(nodes.slice(0, level + 1)))) nodes[level] += MOVED_TAG
      }
    }
    const device = { path: this.base.concat(nodes), id }
    this.#devices.set(key, device)
    return device
  }

  /**
   * The nodes of fields that are all known here with just these types, and otherwise undefined. A collector sends the same
   * list each time, so the last answer is kept.
   */
  nodesIfSettled(fields: readonly FieldSpec[]): readonly string[] | undefined {
    if (fields === this.#lastFields) return this.#lastNodes
    const nodes: string[] = []
    for (const { name, type, declared } of fields) {
      const known = this.fields.get(name)
      if (known?.type !== type || known.periods) return undefined
      if (declared !== undefined && declared !== known.declared) return undefined
      nodes.push(known.node)
    }
    this.#lastFields = fields
    this.#lastNodes = sharedList(nodes)
    return this.#lastNodes
  }

  /** The node that a field is written to on this device. */
  nodeOn(device: Path, { node }: FieldLayout): string {
    if (!this.revisions.contestedNodes.has(node)) return node
    const isMoved = this.revisions.movedFields.has(pathId([...device.slice(this.base.length), node]))
    return isMoved ? node + MOVED_FIELD : node
  }

  /** Undefined if the device is deeper than the keys known here. */
  keyOf(device: Path): SeriesKey | undefined {
    const known = this.#keys.get(device)
    if (known) return known
    const depth = device.length - this.base.length
    if (depth > this.tagKeys.length) return undefined
    const tags: Tag[] = []
    for (const level of this.#levelsByKeyOrder) {
      if (level >= depth) continue
      const node = device[this.base.length + level]
      if (node === PLACEHOLDER && this.spelling.hasPlaceholders) continue
      tags.push([this.tagKeys[level], this.spelling.decode(node)])
    }
    const key = { measurement: this.measurement, tags }
    this.#keys.set(device, key)
    return key
  }

  /** The empty value stands for an absent tag. */
  tagValueOn(device: Path, key: string): string {
    const node = device[this.base.length + (this.levels.get(key) ?? device.length)]
    const isAbsent = node === undefined || (node === PLACEHOLDER && this.spelling.hasPlaceholders)
    return isAbsent ? '' : this.spelling.decode(node)
  }

  /** Undefined for a field not known here, and for the node of another type than the field has here. */
  fieldAt(node: string): FieldLayout | undefined {
    return this.#fieldsByNode.get(node)
  }

  /** Every node under which a reader must look for the field. */
  nodesOfField({ node }: FieldLayout): string[] {
    return this.revisions.contestedNodes.has(node) ? [node, node + MOVED_FIELD] : [node]
  }

  nodesOfTagValue(value: string): string[] {
    const node = this.spelling.encode(value)
    return this.revisions.contestedNodes.has(node) ? [node, node + MOVED_TAG] : [node]
  }
}
