// This is the store contract on SQLite, and the place to start reading the driver. The tree's names are rows of one
// table, and each series' points are packed into chunks in another. SQLite's calls block the event loop, so long work
// is cut into short transactions, and a large call is therefore not atomic.

import { setImmediate as nextTurn } from 'node:timers/promises'
import { Pacer } from '../../compute/scheduling/pacer.js'
import { type Points, slicePoints, typeOfValues } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import { ALL_TIME, type TimeRange } from '../../model/time.js'
import { seriesId } from '../series-lookup.js'
import type {
  Aggregation,
  Claim,
  DumpedPoints,
  Path,
  Pattern,
  RowSelection,
  Selection,
  SeriesPath,
  SeriesPattern,
  SeriesSpan,
  Store,
  StoredPoints,
  StoredSeries,
  StoredSummary,
  StoreFacts,
  StoreType,
  Tablets,
} from '../store.js'
import { ANY_DEPTH } from '../store.js'
import { summarizePoints } from '../summarize.js'
import { DatabaseFile, NoRoomError } from './database-file.js'
import { DeviceScan } from './device-scan.js'
import { DumpScan } from './dump-scan.js'
import { readInSlices, SLICE_MS, writeInSlices } from './slices.js'
import { type Tables, tablesOf } from './tables.js'
import { Upkeep } from './upkeep.js'

const POINTS_A_SLICE = 65_536
const SERIES_A_PAGE = 250

interface Opened extends Tables {
  readonly upkeep: Upkeep
}

/** The embedded store, in a file that any number of processes may share, or in `:memory:`. */
export function openSqliteStore(file: string): Store {
  return new SqliteStore(file)
}

class SqliteStore implements Store {
  readonly leaseMs = 0
  readonly #name: string
  readonly #pacer = new Pacer()
  /** Calls that arrive together wait as one, so that they are still together afterwards and can be combined. */
  #pause?: Promise<void>
  #opening: Promise<Opened> | undefined
  #closed = false

  constructor(name: string) {
    this.#name = name
  }

  async facts(): Promise<StoreFacts> {
    await this.#open()
    return { precision: 'ns', timeRange: ALL_TIME, product: 'SQLite' }
  }

  ping(signal?: AbortSignal): Promise<void> {
    return this.#read(() => undefined, signal)
  }

  async insert(tablets: readonly Tablets[], signal?: AbortSignal): Promise<void> {
    const { file, series, chunks, upkeep } = await this.#open()
    const insertPart = (part: StoredPoints): undefined => {
      chunks.insert(
        series.findOrCreate(part.device, part.field, typeOfValues(part.values) as StoreType),
        part,
      )
    }
    const insertAll = (): Promise<void> =>
      writeInSlices(file, partsOf(tablets), insertPart, { signal, addsPoints: true })
    try {
      await insertAll()
    } catch (error) {
      if (!(error instanceof NoRoomError && (await upkeep.relieve()))) throw error
      await insertAll()
    }
    await upkeep.runIfDue()
  }

  async *select(selection: RowSelection, signal?: AbortSignal): AsyncGenerator<StoredPoints[]> {
    const scans = await this.#read(({ series, chunks, ttls }) => {
      const livePart = ttls.liveParts(selection.range)
      const devices = series.find(selection.devices, selection.fields).reverse()
      return devices.map((rows) => new DeviceScan(chunks, rows, livePart(rows.device), selection))
    }, signal)
    while (scans.length > 0) {
      const parts = await this.#read(() => advance(scans), signal)
      if (parts.length > 0) yield parts
      if (scans.length > 0) await nextTurn()
    }
  }

  async last({ devices, fields, range }: Selection, signal?: AbortSignal): Promise<StoredPoints[]> {
    const found = await this.#read(({ series, ttls }) => {
      const livePart = ttls.liveParts(range)
      return series.find(devices, fields).map((rows) => ({ ...rows, live: livePart(rows.device) }))
    }, signal)
    const newest: StoredPoints[] = []
    const { file, chunks } = await this.#open()
    await readInSlices(file, found, signal, ({ device, series, live }) => {
      for (const row of series) {
        const points = chunks.newest(row, live, 1)
        if (points !== undefined) newest.push({ device, field: row.field, ...lastPointOf(points) })
      }
    })
    return newest
  }

  aggregate(aggregation: Aggregation, signal?: AbortSignal): AsyncIterable<StoredSummary[]> {
    return summarizePoints(this.select(aggregation, signal), aggregation)
  }

  async *dump(spans: readonly SeriesSpan[], size: number): AsyncGenerator<DumpedPoints[]> {
    for (const scan = new DumpScan(spans, size); !scan.isFinished; ) {
      const parts = await this.#read((tables) => scan.step(tables))
      if (parts.length > 0) yield parts
    }
  }

  listDevices(devices: readonly Pattern[], signal?: AbortSignal): Promise<Path[]> {
    return this.#read(({ series }) => series.find(devices).map((rows) => rows.device), signal)
  }

  async listBranches(parents: Pattern, signal?: AbortSignal): Promise<string[]> {
    const devices = await this.listDevices([[...parents, ANY_DEPTH]], signal)
    return [...new Set(devices.map((device) => device[parents.length]))]
  }

  async listSeries(devices: readonly Pattern[], signal?: AbortSignal): Promise<StoredSeries[]> {
    const found = await this.#read(({ series }) => series.find(devices), signal)
    return found.flatMap(({ device, series }) => series.map(({ field, type }) => ({ device, field, type })))
  }

  async *seriesBelow(path: Path): AsyncGenerator<StoredSeries[]> {
    const pageAfter = (last?: SeriesPath): Promise<StoredSeries[]> =>
      this.#read(({ series }) => series.pageBelow(path, last, SERIES_A_PAGE))
    for (let page = await pageAfter(); page.length > 0; page = await pageAfter(page.at(-1))) yield page
  }

  countSeries(path: Path): Promise<number> {
    return this.#read(({ series }) => series.count(path))
  }

  async emptyAmong(series: readonly SeriesPath[], range: TimeRange = ALL_TIME): Promise<SeriesPath[]> {
    const devices = series.map(({ device }) => device)
    const used = new Set((await this.last({ devices, range })).map(seriesId))
    return series.filter((each) => !used.has(seriesId(each)))
  }

  isOccupied(path: Path): Promise<boolean> {
    return this.#read(({ series }) => series.isOccupied(path))
  }

  async claim(claim: Claim): Promise<boolean> {
    const { file, series } = await this.#open()
    return file.write(() => series.claim(claim))
  }

  async claimAll(claims: readonly Claim[]): Promise<boolean> {
    const { file, series } = await this.#open()
    let tookAll = true
    await writeInSlices(file, claims.values(), (claim): undefined => {
      if (!series.claim(claim)) tookAll = false
    })
    return tookAll
  }

  async readClaims(devices: Pattern, name?: string): Promise<Claim[]> {
    const found = await this.#read(({ series }) => series.find([devices], name === undefined ? name : [name]))
    return found.flatMap(({ device, series }) =>
      series.flatMap(({ field, alias }) => (alias === null ? [] : [{ device, name: field, alias }])),
    )
  }

  async deletePoints({ devices, fields, range }: Selection, signal?: AbortSignal): Promise<void> {
    const found = await this.#read(({ series }) => series.find(devices, fields), signal)
    const rows = found.flatMap(({ series }) => series)
    const { file, chunks, upkeep } = await this.#open()
    await writeInSlices(file, rows.values(), (row) => chunks.deleteSome(row, range), { signal })
    await upkeep.afterDelete()
  }

  async removeSeries(patterns: readonly SeriesPattern[], signal?: AbortSignal): Promise<void> {
    const tables = await this.#open()
    const removeMore = ({ device, field }: SeriesPattern): boolean => {
      const id = field === ANY_DEPTH ? tables.series.anyBelow(device) : tables.series.idOf({ device, field })
      if (id !== undefined) removeSome(tables, id)
      return id !== undefined
    }
    await writeInSlices(tables.file, patterns.values(), removeMore, { signal })
    await tables.upkeep.afterDelete()
  }

  canRemove(): boolean {
    return true
  }

  async dropTree(path: Path): Promise<void> {
    const tables = await this.#open()
    await writeInSlices(tables.file, [path].values(), () => {
      const id = tables.series.anyBelow(path)
      if (id === undefined) tables.ttls.drop(path)
      else removeSome(tables, id)
      return id !== undefined
    })
    await tables.upkeep.afterDelete()
  }

  async setTtl(path: Path, milliseconds: number): Promise<void> {
    const { file, ttls, upkeep } = await this.#open()
    await file.write(() => ttls.set(path, milliseconds))
    if (milliseconds > 0) await upkeep.relieve()
  }

  /** Whoever can open the file may read all of it. */
  async requireReadable(): Promise<void> {}

  async close(): Promise<void> {
    if (this.#closed) return
    this.#closed = true
    const opened = await this.#opening?.catch(() => undefined)
    opened?.upkeep.stop()
    opened?.file.close()
  }

  async #open(): Promise<Opened> {
    // SQLite's calls never yield to the event loop, so without this pause many short ones would starve other requests.
    if (this.#pacer.due(Infinity)) {
      this.#pause ??= this.#pacer.pause().finally(() => {
        this.#pause = undefined
      })
      await this.#pause
    }
    if (this.#closed) throw new InfluxError('unavailable', 'the store is closed')
    this.#opening ??= DatabaseFile.open(this.#name).then(
      (file) => {
        const tables = tablesOf(file)
        return { ...tables, upkeep: new Upkeep(tables) }
      },
      (error: unknown) => {
        this.#opening = undefined
        throw error
      },
    )
    return this.#opening
  }

  async #read<Result>(work: (tables: Tables) => Result, signal?: AbortSignal): Promise<Result> {
    const tables = await this.#open()
    return tables.file.read(() => work(tables), { signal })
  }
}

/** Removes some of a series' chunks, and with the last of them the series itself. */
function removeSome({ series, chunks }: Tables, id: bigint): void {
  if (!chunks.clearSome(id)) series.remove(id)
}

/** Cuts the tablets into parts of one series each, none too long for one transaction. */
function* partsOf(batch: readonly Tablets[]): Generator<StoredPoints> {
  for (const { fields, devices, ends, times, columns: given } of batch) {
    const columns = given.map((column) =>
      column instanceof Int32Array ? BigInt64Array.from(column, BigInt) : column,
    )
    for (const [at, device] of devices.entries()) {
      for (let start = ends[at - 1] ?? 0; start < ends[at]; start += POINTS_A_SLICE) {
        const end = Math.min(ends[at], start + POINTS_A_SLICE)
        for (const [column, field] of fields.entries()) {
          yield { device, field, ...slicePoints({ times, values: columns[column] }, start, end) }
        }
      }
    }
  }
}

/** Takes one slice of points from the scans, starting with the last, and removes those that end. */
function advance(scans: DeviceScan[]): StoredPoints[] {
  const deadline = performance.now() + SLICE_MS
  const steps: StoredPoints[][] = []
  let points = 0
  do {
    const parts = scans[scans.length - 1].step()
    if (parts.length === 0) scans.pop()
    for (const part of parts) points += part.times.length
    steps.push(parts)
  } while (scans.length > 0 && points < POINTS_A_SLICE && performance.now() < deadline)
  return steps.flat()
}

/** Copies the point, so that the rest of its chunk need not stay in memory. */
function lastPointOf({ times, values }: Points): Points {
  return { times: times.slice(-1), values: values.slice(-1) }
}
