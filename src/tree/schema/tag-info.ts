// `TAG_INFO` is a table of each tag key's position, in the form that IoTDB's removed InfluxDB adapter used. It lets
// people who use IoTDB's own tools see what the levels of a path mean. For a bucket's own tree it is only a copy of the
// claims, and no read depends on it.

import { catalogPath, tagInfoPath } from '../../catalog/addresses.js'
import { encodeNode } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import { ignore, mapConcurrently, untilSuccess } from '../../compute/scheduling/async.js'
import { valueAt } from '../../model/columns.js'
import { currentTime } from '../../model/time.js'
import type { Claim, Path, Store } from '../../stores/store.js'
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

  async include(database: string, layouts: readonly Layout[]): Promise<void> {
    const unmirrored = layouts.filter((layout) => layout.tagKeys.length > 0 && !this.#mirrored.has(layout))
    if (unmirrored.length === 0) return
    const update = this.#lastUpdate.then(() => this.#addRows(database, unmirrored))
    this.#lastUpdate = update.catch(ignore)
    await update
    for (const layout of unmirrored) this.#mirrored.add(layout)
  }

  readonly #existing = untilSuccess(async () => {
    const rows = await readTagInfo(this.store, this.prefix)
    return { ids: new Set(rows.map(rowId)), times: new Set(rows.map((row) => row.time)) }
  })

  async #addRows(database: string, layouts: readonly Layout[]): Promise<void> {
    const { ids, times } = await this.#existing()
    const wanted = layouts.flatMap(({ measurement, tagKeys }) =>
      tagKeys.map((tagKey, level) => ({ database, measurement, tagKey, position: level + 1 })),
    )
    // A write has several layouts of a measurement if it spans a change of type.
    const missing = [...new Map(wanted.map((row) => [rowId(row), row])).values()].filter(
      (row) => !ids.has(rowId(row)),
    )
    if (missing.length === 0) return
    const claimed = await this.#claimTimes(missing.map(rowId), times)
    const rows = missing.map((row, at) => ({ ...row, time: claimed[at] }))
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
  async #claimTimes(ids: readonly string[], taken: Set<bigint>): Promise<bigint[]> {
    const device = catalogPath(this.prefix, 'rows')
    let time = currentTime() / new TimeScale(await this.store.facts()).unit
    const claimFor = (id: string): Claim => {
      while (taken.has(time)) time++
      taken.add(time)
      return { device, name: encodeNode(id), alias: AT + time }
    }
    const timeOf = ({ alias }: Claim): bigint => BigInt(alias.slice(AT.length))
    const claims = ids.map(claimFor)
    if (await this.store.claimAll(claims)) return claims.map(timeOf)
    return mapConcurrently(ids, async (id) => {
      for (;;) {
        const [earlier] = await this.store.readClaims(device, encodeNode(id))
        if (earlier) return timeOf(earlier)
        const claim = claimFor(id)
        if (await this.store.claim(claim)) return timeOf(claim)
      }
    })
  }
}

function rowId({ database, measurement, tagKey, position }: Omit<TagInfoRow, 'time'>): string {
  return JSON.stringify([database, measurement, tagKey, position])
}
