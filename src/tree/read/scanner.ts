// Reads the points of one measurement, as chunks in InfluxDB's order. Usually it sends one statement for each path
// query and lets gather.ts sort the answers. With a small limit it asks for each key by itself, and a key that does not
// fit in the buffer is read in pages. The store may return too much, so the predicate and the limit are always applied
// here again.

import { pathId } from '../../catalog/names.js'
import { entryOf, groupBy } from '../../compute/collections/collections.js'
import { chainAhead } from '../../compute/scheduling/async.js'
import { type Points, sizeOfPoints, slicePoints } from '../../model/columns.js'
import type { Chunk, ScanRequest } from '../../model/scan.js'
import { compareText, type Series } from '../../model/series.js'
import type { TimeRange } from '../../model/time.js'
import type { RowSelection, StoredPoints } from '../../stores/store.js'
import type { FieldLayout } from '../schema/layout.js'
import { filterPoints } from './evaluate.js'
import { drain, type Fetcher, type Gathered, gather, inSeriesOrder, type Source } from './gather.js'
import type { ListedKey, MeasurementRead } from './measurement-read.js'
import { asType, mergePaths } from './stored-points.js'

type ScanOrder = Pick<ScanRequest, 'descending' | 'limit'>

/** A store limits rows per statement, so a limit per series takes a statement for each key. */
const MAX_KEYS_WITH_OWN_LIMIT = 200
const MAX_PUSHED_LIMIT = 10_000
const FIRST_PAGE_ROWS = 1024

export class Scanner implements Fetcher<StoredPoints, Chunk> {
  /** Keeps the fields of a device sharing their times after a change of unit. */
  readonly #nanoseconds = new WeakMap<BigInt64Array, BigInt64Array>()

  constructor(
    private readonly read: MeasurementRead,
    private readonly order: ScanOrder,
  ) {}

  chunks(): AsyncGenerator<Chunk, void> {
    return this.read.context.sift?.(this.#chunks()) ?? this.#chunks()
  }

  async *#chunks(): AsyncGenerator<Chunk, void> {
    if (this.read.queries.length === 0) return
    if (this.#wantsOnlyNewest()) return yield* this.#newest()
    const keys = await this.#keysWithOwnLimit()
    yield* keys ? chainAhead(keys, (key) => this.#limited(key)) : inSeriesOrder(this.read, this)
    const { noteStep } = this.read.context
    const { limit } = this.order
    if (this.read.testsValues) noteStep?.('test the values')
    if (limit !== undefined && !keys) noteStep?.(`keep ${limit} points of each series`)
  }

  async sources(keys?: readonly ListedKey[]): Promise<Source<StoredPoints>[]> {
    const { read } = this
    if (!read.context.tree.traits.isUniform) return this.#sourcesByType(keys ?? (await read.listKeys()))
    return Promise.all(
      read.queries.map(async (query) => {
        const devices = keys?.flatMap((key) => key.paths) ?? (await read.devicesOf(query))
        const { owns, fields, condition } = query
        if (devices.length === 0) return { owns, parts: [] }
        const { descending } = this.order
        return { owns, parts: this.#select({ condition, descending, ...read.selection(devices, fields) }) }
      }),
    )
  }

  sizeOf(part: StoredPoints): number {
    return sizeOfPoints(part)
  }

  *resultsOf(gathered: Gathered<StoredPoints>): Generator<Chunk> {
    let room = this.order.limit ?? Number.POSITIVE_INFINITY
    for (const points of this.#inTimeOrder(gathered)) {
      const chunk = this.#chunkOf(gathered, points, room)
      if (chunk) yield chunk
      room -= chunk?.times.length ?? 0
    }
  }

  async *stream(key: ListedKey): AsyncGenerator<Chunk> {
    await this.#learnEveryField()
    let tags: Series['tags'] | undefined
    for (const field of this.read.fieldsOf(undefined, key.key).sort(byName)) {
      let series: Series | undefined
      let room = this.order.limit ?? Number.POSITIVE_INFINITY
      for await (const parts of this.#pages(key, field)) {
        for (const gathered of await gather(this.read, [{ owns: 'both', parts }])) {
          tags ??= gathered.series.tags
          if (series?.type !== gathered.series.type) series = { ...gathered.series, tags }
          for (const points of this.#inTimeOrder(gathered)) {
            const chunk = this.#chunkOf({ ...gathered, series }, points, room)
            if (chunk) yield chunk
            room -= chunk?.times.length ?? 0
          }
        }
        if (room === 0) break
      }
    }
  }

  #wantsOnlyNewest(): boolean {
    const { limit, descending } = this.order
    return limit === 1 && descending === true && this.read.isRegular && !this.read.testsValues
  }

  /** The store keeps each series' newest point at hand, and gives those of any number of keys in one answer. */
  async *#newest(): AsyncGenerator<Chunk, void> {
    const { read } = this
    const [query] = read.queries
    const parts = await read.lastPoints(await read.devicesOf(query), query.fields)
    for (const gathered of await gather(read, [{ owns: 'both', parts }])) yield* this.resultsOf(gathered)
  }

  /** The keys to read one by one, if that lets the store apply the limit. */
  async #keysWithOwnLimit(): Promise<ListedKey[] | undefined> {
    const { limit = Number.POSITIVE_INFINITY } = this.order
    if (limit > MAX_PUSHED_LIMIT || !this.read.isRegular || this.read.testsValues) return undefined
    const [keys] = await Promise.all([this.read.listKeys(), this.#learnEveryField()])
    return keys.length <= MAX_KEYS_WITH_OWN_LIMIT ? keys : undefined
  }

  /** One field of a key, in parts that fit the buffer. A page ends where the fullest of the key's paths ends. */
  async *#pages({ paths }: ListedKey, field: FieldLayout): AsyncGenerator<StoredPoints[]> {
    const { descending } = this.order
    const { bufferSize, range: whole } = this.read.context
    let limit = Math.min(FIRST_PAGE_ROWS, bufferSize)
    for (let range = whole; range.start < range.stop; ) {
      const selections = paths.map((path) => ({
        ...this.read.selection([path], [field]),
        range,
        descending,
        limit,
      }))
      const { answers, size } = await this.#fetch(selections, Number.POSITIVE_INFINITY)
      const ends = answers.flatMap(({ parts }) => lastTimeIfFull(parts, limit) ?? [])
      const parts = answers.flatMap((answer) => answer.parts)
      if (ends.length === 0) return yield parts
      const end = ends.reduce((a, b) => (a < b !== Boolean(descending) ? a : b))
      const rest: TimeRange = descending
        ? { start: range.start, stop: end }
        : { start: end + 1n, stop: range.stop }
      yield answers.length === 1 ? parts : parts.flatMap((part) => outside(part, rest))
      range = rest
      limit = Math.max(1, Math.min(limit * 16, Math.floor((limit * bufferSize) / (4 * size))))
    }
  }

  /**
   * Reads one key with the limit in the statement. That limit counts rows, so a field that is missing from some rows
   * comes up short, and is asked for again without the fields that are complete.
   */
  async *#limited(key: ListedKey): AsyncGenerator<Chunk, void> {
    const { descending, limit = 0 } = this.order
    const complete: StoredPoints[] = []
    let room = this.read.context.bufferSize
    for (let fields = this.read.fieldsOf(undefined, key.key); fields.length > 0; ) {
      const { answers, size } = await this.#fetch(
        [{ descending, limit, ...this.read.selection(key.paths, fields) }],
        room,
      )
      const byField = groupBy(answers[0].parts, (part) => part.field)
      const rows = countRows(answers[0].parts)
      const short = fields.filter(
        ({ node }) => rows === limit && countPoints(byField.get(node) ?? []) < limit,
      )
      room -= size
      if (room < 0 || short.length === fields.length) return yield* this.stream(key)
      for (const field of fields)
        if (!short.includes(field)) complete.push(...(byField.get(field.node) ?? []))
      fields = short
    }
    for (const gathered of await gather(this.read, [{ owns: 'both', parts: complete }]))
      yield* this.resultsOf(gathered)
  }

  /** In an adopted tree, devices are grouped by their fields' types, since a field has only one type in a statement. */
  #sourcesByType(keys: readonly ListedKey[]): Source<StoredPoints>[] {
    const { read } = this
    const wanted = new Set(read.fieldsOf().map((field) => field.node))
    const devices = new Set(keys.flatMap(({ paths }) => paths.map(pathId)))
    const series = read.layout.nativeSeries.filter(
      ({ device, field }) => wanted.has(field) && devices.has(pathId(device)),
    )
    const byDevice = [...groupBy(series, ({ device }) => pathId(device)).values()]
    const alike = groupBy(byDevice, (own) =>
      pathId(own.map(({ field, type, nativeType }) => `${nativeType ?? type} ${field}`).sort()),
    )
    return Array.from(alike.values(), (group) => ({
      owns: 'both',
      parts: this.#select({
        devices: group.map(([{ device }]) => device),
        fields: group[0].map(({ field }) => field),
        range: read.context.range,
        descending: this.order.descending,
      }),
    }))
  }

  async #learnEveryField(): Promise<void> {
    if (this.read.queries.some((query) => !query.fields)) await this.read.learnEveryName()
  }

  #select(selection: RowSelection): AsyncIterable<StoredPoints[]> {
    return this.read.context.store.select(selection, this.read.context.signal)
  }

  #fetch(selections: readonly RowSelection[], limit: number): ReturnType<typeof drain<StoredPoints>> {
    return drain(
      selections.map((selection) => ({ owns: 'both', parts: this.#select(selection) })),
      this,
      limit,
    )
  }

  #inTimeOrder({ parts }: Gathered<StoredPoints>): readonly Points[] {
    return this.read.isRegular ? parts : mergePaths(parts, this.order.descending ?? false)
  }

  #chunkOf({ series, filter }: Gathered<StoredPoints>, stored: Points, room: number): Chunk | undefined {
    const matching = filterPoints({ times: stored.times, values: asType(stored.values, series.type) }, filter)
    const { times, values } = slicePoints(matching, 0, Math.min(room, matching.times.length))
    if (times.length === 0) return undefined
    const { scale } = this.read.context
    return {
      series,
      values,
      times: scale.unit === 1n ? times : entryOf(this.#nanoseconds, times, () => scale.fromStore(times)),
    }
  }
}

function byName(a: FieldLayout, b: FieldLayout): number {
  return compareText(a.name, b.name)
}

function countPoints(parts: readonly Points[]): number {
  return parts.reduce((count, part) => count + part.times.length, 0)
}

/** Fields that no row lacks share their times. */
function countRows(parts: readonly Points[]): number {
  const lists = [...new Set(parts.map(({ times }) => times))]
  return lists.length === 1 ? lists[0].length : new Set(lists.flatMap((times) => [...times])).size
}

/** The time of a statement's last row, if it may have stopped at its limit. */
function lastTimeIfFull(parts: readonly StoredPoints[], limit: number): bigint | undefined {
  return countPoints(parts) < limit ? undefined : parts[parts.length - 1].times.at(-1)
}

/** The part without its points in the range, which are all at its end. */
function outside(part: StoredPoints, { start, stop }: TimeRange): StoredPoints[] {
  const end = part.times.findIndex((time) => time >= start && time < stop)
  return end === 0 ? [] : [{ ...part, ...slicePoints(part, 0, end < 0 ? part.times.length : end) }]
}
