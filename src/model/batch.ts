import { type FieldType, type FieldValue, type Values, valuesFrom } from './columns.js'
import type { SeriesKey } from './series.js'

export interface FieldSpec {
  readonly name: string
  readonly type: FieldType
  /** A dialect's narrower type, such as `i8`. Once one is known for a field, a different one conflicts. */
  readonly declared?: string
}

/** Points of one measurement that have the same fields, in the order of the request. */
export interface PointBlock {
  readonly measurement: string
  /** A name occurs twice only with two types, which makes every point of the block a conflict. */
  readonly fields: readonly FieldSpec[]
  /** One a row. Reusing an object for an equal key, across requests too, saves looking up its path. */
  readonly keys: readonly SeriesKey[]
  /** Each row's place among all points of the request, from 0. Of two values for one time, the later wins. */
  readonly ordinals: ArrayLike<number>
  readonly times: BigInt64Array
  /** One a field. */
  readonly columns: readonly Values[]
  /** The points only repeat what an InfluxDB has. */
  readonly isCopy?: boolean
  /** The points follow another vendor's rule, by which a field that holds data takes no new type in any shard. */
  readonly keepsTypes?: boolean
}

/** The points of one request. */
export type Batch = readonly PointBlock[]

/** A request of more points is stored as several batches, so that none holds up other requests for long. */
export const PART_POINTS = 25_000

export type RefusalReason =
  | 'type conflict'
  | 'retention'
  | 'precision'
  | 'time range'
  | 'reserved name'
  | 'tag keys'
  | 'series'
  | 'adopted tree'
  | 'edited'

/** Points that were not stored, for one cause. */
export interface Refusal {
  readonly reason: RefusalReason
  /** InfluxDB's wording where it has one, without `partial write:` and `dropped=`. */
  readonly message: string
  /** Empty where only a field named `time` was left out of points that were stored. */
  readonly ordinals: readonly number[]
}

export interface WriteOutcome {
  readonly written: number
  /** In the order of their first points. No point is in two of them. */
  readonly refusals: readonly Refusal[]
}

export interface FieldEntry extends FieldSpec {
  readonly value: FieldValue
}

interface OpenBlock {
  readonly measurement: string
  readonly fields: FieldSpec[]
  readonly keys: SeriesKey[]
  readonly ordinals: number[]
  readonly times: bigint[]
  readonly columns: FieldValue[][]
}

/** Makes a batch from one point at a time, for callers that do not have columns. */
export class BatchBuilder {
  readonly #blocks = new Map<string, OpenBlock>()
  #size = 0

  get size(): number {
    return this.#size
  }

  /** Returns the point's ordinal. The time lies within `ALL_TIME`, and there is at least one field. */
  add(key: SeriesKey, time: bigint, entries: readonly FieldEntry[]): number {
    const distinct = entries.length === 1 ? entries : lastOfEachField(entries)
    const block = this.#blockFor(key.measurement, distinct)
    block.keys.push(key)
    block.ordinals.push(this.#size)
    block.times.push(time)
    for (let at = 0; at < distinct.length; at++) block.columns[at].push(distinct[at].value)
    return this.#size++
  }

  build(): Batch {
    return Array.from(this.#blocks.values(), (block) => ({
      ...block,
      times: BigInt64Array.from(block.times),
      columns: block.columns.map((list, at) => valuesFrom(block.fields[at].type, list)),
    }))
  }

  #blockFor(measurement: string, entries: readonly FieldEntry[]): OpenBlock {
    let shape = `${measurement.length}:${measurement}`
    for (const entry of entries) shape += signatureOf(entry)
    let block = this.#blocks.get(shape)
    if (block === undefined) {
      const fields = entries.map(({ value: _, ...field }) => field)
      block = { measurement, fields, keys: [], ordinals: [], times: [], columns: fields.map(() => []) }
      this.#blocks.set(shape, block)
    }
    return block
  }
}

function signatureOf({ name, type, declared = '' }: FieldSpec): string {
  return `${type}/${declared}/${name.length}:${name}`
}

function lastOfEachField(entries: readonly FieldEntry[]): FieldEntry[] {
  return [...new Map(entries.map((entry) => [signatureOf(entry), entry])).values()]
}
