// Describes a write for the change log, for the measurements that are watched. It holds only the accepted points, in
// the order of the request and with their times as they were stored. The rows are cut into entries that are small
// enough to store and to deliver.

import { isWatched } from '../../catalog/bucket-record.js'
import type { FieldColumn, RowsChange } from '../../changes/change.js'
import { entryOf } from '../../compute/collections/collections.js'
import { allocateValues, setValue, takeValues, type Values } from '../../model/columns.js'
import type { SeriesKey } from '../../model/series.js'
import type { TimeScale } from '../../tree/time-scale.js'
import { blocksOf } from '../../tree/write/placement.js'
import type { Refusals } from '../../tree/write/refusals.js'
import type { TimedBlock } from '../../tree/write/runs.js'
import type { StoredWrite } from '../../tree/write/writer.js'

/** Far below IoTDB's largest frame, and small enough that most entries make one Kafka message. */
const ENTRY_BYTES = 256 * 1024
/** Rows with other fields share an entry while no more than about three cells in four are fillers. */
const MAX_CELLS_PER_VALUE = 4

/** Rows of one block that follow one another in the request. */
interface Stretch {
  readonly block: TimedBlock
  readonly rows: number[]
}

/** The rows that an entry takes from one block. */
interface RowSource {
  readonly rows: number[]
  /** Where each stands in the entry. */
  readonly places: number[]
  /** The block's string columns, whose size counts. */
  readonly texts: readonly string[][]
}

export function writtenRows({ bucket, placements, refusals, scale }: StoredWrite): RowsChange[] {
  const watched = placements.filter(({ layout }) => isWatched(bucket, layout.measurement))
  return watched.flatMap((placement) => rowsOf(blocksOf(placement), refusals, scale))
}

function rowsOf(blocks: readonly TimedBlock[], refusals: Refusals, scale: TimeScale): RowsChange[] {
  const changes: RowsChange[] = []
  let gathered = new GatheredRows()
  for (const { block, rows } of stretchesOf(blocks, refusals)) {
    for (const row of rows) {
      if (!gathered.hasRoomFor(block)) {
        changes.push(gathered.toChange(scale))
        gathered = new GatheredRows()
      }
      gathered.add(block, row)
    }
  }
  return gathered.isEmpty ? changes : [...changes, gathered.toChange(scale)]
}

function stretchesOf(blocks: readonly TimedBlock[], refusals: Refusals): Stretch[] {
  const accepted = ({ keys, ordinals }: TimedBlock): number[] =>
    [...keys.keys()].filter((row) => !refusals.has(ordinals[row]))
  if (blocks.length === 1) return [{ block: blocks[0], rows: accepted(blocks[0]) }]
  return blocks
    .flatMap((block) => accepted(block).map((row) => ({ block, rows: [row], ordinal: block.ordinals[row] })))
    .sort((a, b) => a.ordinal - b.ordinal)
}

/** The rows of one entry. */
class GatheredRows {
  readonly #keys = new Map<SeriesKey, number>()
  readonly #keyOfRow: number[] = []
  readonly #sources = new Map<TimedBlock, RowSource>()
  readonly #fieldNames = new Set<string>()
  #values = 0
  #textLength = 0

  get isEmpty(): boolean {
    return this.#keyOfRow.length === 0
  }

  hasRoomFor(block: TimedBlock): boolean {
    const rows = this.#keyOfRow.length + 1
    const added = this.#sources.has(block)
      ? 0
      : block.fields.filter(({ name }) => !this.#fieldNames.has(name)).length
    const cells = rows * (this.#fieldNames.size + added)
    const isDense = cells <= MAX_CELLS_PER_VALUE * (this.#values + block.fields.length) + 1024
    return this.isEmpty || (isDense && this.#textLength + rows * 16 + cells * 11 < ENTRY_BYTES)
  }

  add(block: TimedBlock, row: number): void {
    const source = this.#sources.get(block) ?? this.#addSource(block)
    source.rows.push(row)
    source.places.push(this.#keyOfRow.length)
    this.#keyOfRow.push(this.#keys.get(block.keys[row]) ?? this.#addKey(block.keys[row]))
    this.#values += block.fields.length
    for (const column of source.texts) this.#textLength += column[row].length
  }

  toChange(scale: TimeScale): RowsChange {
    const count = this.#keyOfRow.length
    const [[first, { rows }]] = this.#sources
    const common = {
      kind: 'rows',
      measurement: first.measurement,
      keys: [...this.#keys.keys()],
      keyOfRow: Int32Array.from(this.#keyOfRow),
    } as const
    if (rows.length === count) {
      const fields = first.fields.map(({ name, type }, at) => ({
        name,
        type,
        values: takeValues(first.columns[at], rows),
      }))
      return { ...common, times: scale.fromStore(takeValues(first.storeTimes, rows)), fields }
    }
    const times = new BigInt64Array(count)
    const fields = new Map<string, Required<FieldColumn>>()
    for (const [block, source] of this.#sources) {
      scatter(block.storeTimes, source, times)
      for (const [at, { name, type }] of block.fields.entries()) {
        const { values, present } = entryOf(fields, name, () => ({
          name,
          type,
          values: allocateValues(type, count),
          present: new Uint8Array(count),
        }))
        scatter(block.columns[at], source, values)
        for (const place of source.places) present[place] = 1
      }
    }
    return { ...common, times: scale.fromStore(times), fields: [...fields.values()] }
  }

  #addSource(block: TimedBlock): RowSource {
    for (const { name } of block.fields) this.#fieldNames.add(name)
    const source = { rows: [], places: [], texts: block.columns.filter((column) => Array.isArray(column)) }
    this.#sources.set(block, source)
    return source
  }

  #addKey(key: SeriesKey): number {
    for (const [name, value] of key.tags) this.#textLength += name.length + value.length + 8
    this.#keys.set(key, this.#keys.size)
    return this.#keys.size - 1
  }
}

function scatter(from: Values, { rows, places }: RowSource, to: Values): void {
  for (let at = 0; at < rows.length; at++) setValue(to, places[at], from[rows[at]])
}
