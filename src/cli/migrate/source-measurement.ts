import { entryOf } from '../../compute/collections/collections.js'
import { quote } from '../../influxql/syntax/print.js'
import type { FieldEntry } from '../../model/batch.js'
import type { BucketSettings, PolicyName } from '../../model/bucket.js'
import type { FieldType } from '../../model/columns.js'
import { type SeriesKey, sortTags, type Tag } from '../../model/series.js'
import { floorDivide, NANOSECONDS, type TimeRange } from '../../model/time.js'
import { type Cell, type Connection, identifier, retrying } from './connection.js'
import { NumberTypes } from './number-types.js'
import type { SourceBucket } from './source-buckets.js'
import { columnsOf, entriesOf, type SourceColumn } from './source-fields.js'

/** Some points of one key, oldest first. A key's runs follow one another, and share one `key` object. */
export interface SourcePoints {
  readonly key: SeriesKey
  readonly points: readonly { readonly time: bigint; readonly entries: readonly FieldEntry[] }[]
  readonly hasInvalidText: boolean
}

/** Slices meet at whole units of the coarsest store, so that instants which it would merge lie in one. */
const GRAIN = NANOSECONDS.ms
const MOST_PARTS = 64
/** No quoted name in InfluxQL can hold these. */
const UNQUOTABLE = /[\r\0]/

export async function listMeasurements(
  source: Connection,
  { policy, settings }: SourceBucket,
  splitsTypes: boolean,
): Promise<SourceMeasurement[]> {
  const found = new Map<string, Map<string, Set<FieldType>>>()
  await retrying(async () => {
    for await (const { name, values } of source.query(
      `SHOW FIELD KEYS FROM ${prefixOf(policy)}./.*/`,
      policy,
    )) {
      const fields = entryOf(found, name, () => new Map<string, Set<FieldType>>())
      for (const [field, type] of values)
        entryOf(fields, String(field), () => new Set<FieldType>()).add(type as FieldType)
    }
  })
  return Array.from(
    found,
    ([name, fields]) => new SourceMeasurement(source, policy, name, columnsOf(fields, splitsTypes), settings),
  )
}

export class SourceMeasurement {
  readonly #selectors: readonly string[]
  /** For each field that keeps numbers of several types, its column of floats. */
  readonly #mixedColumns: readonly number[]
  readonly #numberTypes: NumberTypes

  constructor(
    private readonly source: Connection,
    private readonly policy: PolicyName,
    readonly name: string,
    readonly columns: readonly SourceColumn[],
    settings: BucketSettings,
  ) {
    this.#selectors = columns.map(({ sourceName, type }) => `${identifier(sourceName)}::${type}`)
    const mixed = columns.flatMap(({ name, sourceName, roundedIn }) =>
      name === sourceName ? (roundedIn ?? []) : [],
    )
    this.#mixedColumns = [...new Set(mixed)]
    this.#numberTypes = new NumberTypes(settings, async (expression, range) => {
      const [row] = await source.table(`${this.#select([expression], range)} LIMIT 1`, policy)
      return row?.[1]
    })
  }

  /** A field that no statement can name. */
  get unreadableField(): string | undefined {
    return this.columns.find(({ sourceName }) => UNQUOTABLE.test(sourceName))?.sourceName
  }

  /** With `tags`, only the series that have these, whatever others they have. */
  async *read(range: TimeRange, tags: readonly Tag[] = []): AsyncGenerator<SourcePoints> {
    const statement = `${this.#select(this.#selectors, range, tags)} GROUP BY *`
    let last: { readonly id: string; readonly key: SeriesKey } | undefined
    for await (const { tags = {}, values, hasInvalidText } of this.source.query(statement, this.policy)) {
      const present = Object.entries(tags).filter(([, value]) => value !== '')
      const id = JSON.stringify(present)
      if (id !== last?.id) last = { id, key: { measurement: this.name, tags: sortTags(present) } }
      const types = this.#mixedColumns.length > 0 ? await this.#numberTypesIn(values) : []
      const points = values
        .map((row, at) => ({
          time: BigInt(row[0] as bigint),
          entries: entriesOf(this.columns, row, types[at]),
        }))
        .filter(({ entries }) => entries.length > 0)
      if (points.length > 0) yield { key: last.key, points, hasInvalidText }
    }
  }

  /**
   * Cuts the range, without gaps, into slices of at most twice `size` values, unless one ms holds more. It goes
   * by the source's counts, so that an empty century costs nothing. A wrong count could only change the sizes.
   */
  async slices(range: TimeRange, size: number): Promise<TimeRange[]> {
    const slices: TimeRange[] = []
    let held = 0
    for await (const { start, stop, count } of this.#pieces(range, size)) {
      const isJoined = slices.length > 0 && (held === 0 || count === 0 || held + count <= size)
      slices.push({ start: isJoined ? (slices.pop() as TimeRange).start : start, stop })
      held = isJoined ? held + count : count
    }
    return slices
  }

  async #numberTypesIn(rows: readonly (readonly Cell[])[]): Promise<Map<string, FieldType>[]> {
    const all: Map<string, FieldType>[] = []
    for (const row of rows) {
      const types = new Map<string, FieldType>()
      for (const at of this.#mixedColumns) {
        const { name } = this.columns[at]
        if (row[at + 1] !== null) types.set(name, await this.#numberTypes.of(name, BigInt(row[0] as bigint)))
      }
      all.push(types)
    }
    return all
  }

  async *#pieces(range: TimeRange, size: number): AsyncGenerator<TimeRange & { count: number }> {
    const count = await this.count(range)
    const cuts =
      count > 2 * size ? await this.#cuts(range, Math.min(Math.ceil(count / size), MOST_PARTS)) : []
    if (cuts.length === 0) return yield { ...range, count }
    for (const [at, stop] of [...cuts, range.stop].entries())
      yield* this.#pieces({ start: cuts[at - 1] ?? range.start, stop }, size)
  }

  /** Times that divide the span from the first point to the last evenly. */
  async #cuts(range: TimeRange, parts: number): Promise<bigint[]> {
    const [first, last] = [await this.#edge(range, 'ASC'), await this.#edge(range, 'DESC')]
    if (first === undefined || last === undefined) return []
    const cuts = Array.from(
      { length: parts },
      (_, at) => first + ((last + 1n - first) * BigInt(at)) / BigInt(parts),
    )
    return [...new Set(cuts)].filter((cut) => cut > first).map((cut) => cut * GRAIN)
  }

  /** In grains. */
  async #edge(range: TimeRange, order: 'ASC' | 'DESC'): Promise<bigint | undefined> {
    const statement = `${this.#select(this.#selectors, range)} ORDER BY time ${order} LIMIT 1`
    const [row] = await this.source.table(statement, this.policy)
    return row && floorDivide(BigInt(row[0] as bigint), GRAIN)
  }

  /** Of its values. */
  async count(range: TimeRange): Promise<number> {
    const distinct = this.#selectors.filter((_, at) => this.columns[at].roundedIn === undefined)
    const statement = this.#select(
      distinct.map((selector) => `count(${selector})`),
      range,
    )
    const [row = []] = await this.source.table(statement, this.policy)
    return row.slice(1).reduce((sum: number, cell) => sum + Number(cell), 0)
  }

  #select(expressions: readonly string[], range: TimeRange, tags: readonly Tag[] = []): string {
    return `SELECT ${expressions.join(', ')} FROM ${prefixOf(this.policy)}.${selectionOf(this.name, range, tags)}`
  }
}

/** What follows FROM in a statement about these points. */
export function selectionOf(measurement: string, { start, stop }: TimeRange, tags: readonly Tag[]): string {
  const tests = tags.map(([key, value]) => {
    const test = UNQUOTABLE.test(value) ? `=~ ${exactRegex(value)}` : `= ${quote(value, "'")}`
    return ` AND ${identifier(key)}::tag ${test}`
  })
  return `${matcherOf(measurement)} WHERE time >= ${start} AND time <= ${stop - 1n}${tests.join('')}`
}

function matcherOf(measurement: string): string {
  return UNQUOTABLE.test(measurement) ? exactRegex(measurement) : identifier(measurement)
}

function exactRegex(text: string): string {
  return `/^${Array.from(text, (each) => `\\x{${each.codePointAt(0)?.toString(16)}}`).join('')}$/`
}

function prefixOf({ database, retentionPolicy }: PolicyName): string {
  return `${identifier(database)}.${identifier(retentionPolicy)}`
}
