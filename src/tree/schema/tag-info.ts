// `TAG_INFO` is a table of each tag key's position, in the form that IoTDB's removed InfluxDB adapter used. It lets
// people who use IoTDB's own tools see what the levels of a path mean. For a bucket's own tree it is only a copy of the
// claims, and no read depends on it.

import { catalogPath, tagInfoPath } from '../../catalog/addresses.js'
import { encodeNode } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import { ignore, mapConcurrently, untilSuccess } from '../../compute/scheduling/async.js'
import { valueAt } from '../../model/columns.js'
import { currentTime } from '../../model/time.js'
import type { Path, Store } from '../../stores/store.js'
import { TimeScale } from '../time-scale.js'
import type { Layout } from './layout.js'

export interface TagInfoRow {
  readonly time: bigint
  readonly database: string
  readonly measurement: string
  readonly tagKey: string
  readonly position: number
}

export const TAG_INFO_COLUMNS = ['database_name', 'measurement_name', 'tag_name', 'tag_order']
const AT = 'at:'

/** Gives every row, whoever wrote it. A missing cell is read as empty. */
export async function readTagInfo(store: Store, prefix: Path): Promise<TagInfoRow[]> {
  const { timeRange } = await store.facts()
  const rows = new Map<bigint, Map<string, string>>()
  for await (const parts of store.select({
    devices: [tagInfoPath(prefix)],
    fields: TAG_INFO_COLUMNS,
    range: timeRange,
  })) {
    for (const { field, times, values } of parts) {
      for (const [row, time] of times.entries()) {
        entryOf(rows, time, () => new Map<string, string>()).set(field, String(valueAt(values, row)))
      }
    }
  }
  return Array.from(rows, ([time, cells]) => {
    const [database, measurement, tagKey, position] = TAG_INFO_COLUMNS.map(
      (column) => cells.get(column) ?? '',
    )
    return { time, database, measurement, tagKey, position: Number(position) }
  })
}

/** Adds the rows that are missing, including those of a writer that died between its claim and its row. */
export class TagInfoMirror {
  readonly #mirrored = new WeakSet<Layout>()
  #lastUpdate: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly store: Store,
    private readonly prefix: Path,
  ) {}

  async include(database: string, layout: Layout): Promise<void> {
    if (layout.tagKeys.length === 0 || this.#mirrored.has(layout)) return
    const update = this.#lastUpdate.then(() => this.#addRows(database, layout))
    this.#lastUpdate = update.catch(ignore)
    await update
    this.#mirrored.add(layout)
  }

  readonly #existing = untilSuccess(async () => {
    const rows = await readTagInfo(this.store, this.prefix)
    return { ids: new Set(rows.map(rowId)), times: new Set(rows.map((row) => row.time)) }
  })

  async #addRows(database: string, { measurement, tagKeys }: Layout): Promise<void> {
    const { ids, times } = await this.#existing()
    const wanted = tagKeys.map((tagKey, level) => ({ database, measurement, tagKey, position: level + 1 }))
    const missing = wanted.filter((row) => !ids.has(rowId(row)))
    const rows = await mapConcurrently(missing, async (row) => ({
      ...row,
      time: await this.#claimTime(rowId(row), times),
    }))
    if (rows.length === 0) return
    rows.sort((a, b) => Number(a.time - b.time))
    await this.store.insert([
      {
        fields: TAG_INFO_COLUMNS,
        devices: [tagInfoPath(this.prefix)],
        ends: [rows.length],
        times: BigInt64Array.from(rows, (row) => row.time),
        columns: [
          rows.map((row) => row.database),
          rows.map((row) => row.measurement),
          rows.map((row) => row.tagKey),
          Int32Array.from(rows, (row) => row.position),
        ],
      },
    ])
    for (const row of rows) ids.add(rowId(row))
  }

  /** A row's time is claimed, so that every process writes it to the same place and no other row goes there. */
  async #claimTime(id: string, taken: Set<bigint>): Promise<bigint> {
    const device = catalogPath(this.prefix, 'rows')
    const name = encodeNode(id)
    const { unit } = new TimeScale(await this.store.facts())
    for (let time = currentTime() / unit; ; time++) {
      if (taken.has(time)) continue
      taken.add(time)
      if (await this.store.claim({ device, name, alias: AT + time })) return time
      const [earlier] = await this.store.readClaims(device, name)
      if (earlier) return BigInt(earlier.alias.slice(AT.length))
    }
  }
}

function rowId({ database, measurement, tagKey, position }: Omit<TagInfoRow, 'time'>): string {
  return JSON.stringify([database, measurement, tagKey, position])
}
