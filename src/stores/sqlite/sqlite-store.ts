import { setImmediate as nextTurn } from 'node:timers/promises'
import { Pacer } from '../../compute/pacer.js'
import { type Points, slicePoints, typeOfValues } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import { ALL_TIME } from '../../model/time.js'
import type {
  Aggregation,
  Claim,
  Path,
  Pattern,
  RowSelection,
  Selection,
  SeriesPath,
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
import { ChunkTable } from './chunk-table.js'
import { DatabaseFile } from './database-file.js'
import { DeviceScan } from './device-scan.js'
import { SeriesTable } from './series-table.js'
import { TtlTable } from './ttl-table.js'

/** The longest that one transaction keeps the event loop, and other writers, waiting. */
const SLICE_MS = 40
const POINTS_A_SLICE = 65_536
const PURGE_EVERY_MS = 60_000

interface Tables {
  readonly file: DatabaseFile
  readonly series: SeriesTable
  readonly chunks: ChunkTable
  readonly ttls: TtlTable
}

/** The embedded store, in a file that any number of processes may share, or in `:memory:`. */
export function openSqliteStore(file: string): Store {
  return new SqliteStore(file)
}

class SqliteStore implements Store {
  readonly leaseMs = 0
  readonly #name: string
  readonly #pacer = new Pacer()
  #opening: Promise<Tables> | undefined
  #closed = false
  #nextPurge = 0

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
    await this.#inSlices('write', runsOf(tablets), signal, ({ series, chunks }, run) => {
      chunks.insert(series.findOrCreate(run.device, run.field, typeOfValues(run.values) as StoreType), run)
    })
    if (performance.now() < this.#nextPurge) return
    this.#nextPurge = performance.now() + PURGE_EVERY_MS
    await this.#write(({ ttls }) => ttls.purge())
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
    await this.#inSlices('read', found.values(), signal, ({ chunks }, { device, series, live }) => {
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

  countSeries(path: Path): Promise<number> {
    return this.#read(({ series }) => series.count(path))
  }

  isOccupied(path: Path): Promise<boolean> {
    return this.#read(({ series }) => series.isOccupied(path))
  }

  claim(claim: Claim): Promise<boolean> {
    return this.#write(({ series }) => series.claim(claim))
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
    await this.#inSlices('write', rows.values(), signal, ({ chunks }, row) => chunks.delete(row, range))
  }

  removeSeries(paths: readonly SeriesPath[]): Promise<void> {
    return this.#inSlices('write', paths.values(), undefined, ({ series }, path) => series.remove(path))
  }

  dropTree(path: Path): Promise<void> {
    return this.#write(({ series, ttls }) => {
      series.drop(path)
      ttls.drop(path)
    })
  }

  setTtl(path: Path, milliseconds: number): Promise<void> {
    return this.#write(({ ttls }) => ttls.set(path, milliseconds))
  }

  /** Whoever can open the file may read all of it. */
  async requireReadable(): Promise<void> {}

  async close(): Promise<void> {
    if (this.#closed) return
    this.#closed = true
    const tables = await this.#opening?.catch(() => undefined)
    tables?.file.close()
  }

  async #open(): Promise<Tables> {
    // No call waits for I/O, so a run of short ones would never give other requests a turn.
    if (this.#pacer.due(Infinity)) await this.#pacer.pause()
    if (this.#closed) throw new InfluxError('unavailable', 'the store is closed')
    this.#opening ??= DatabaseFile.open(this.#name).then(
      (file) => ({
        file,
        series: new SeriesTable(file),
        chunks: new ChunkTable(file),
        ttls: new TtlTable(file),
      }),
      (error: unknown) => {
        this.#opening = undefined
        throw error
      },
    )
    return this.#opening
  }

  async #read<Result>(work: (tables: Tables) => Result, signal?: AbortSignal): Promise<Result> {
    const tables = await this.#open()
    return tables.file.read(() => work(tables), signal)
  }

  async #write<Result>(work: (tables: Tables) => Result): Promise<Result> {
    const tables = await this.#open()
    return tables.file.write(() => work(tables))
  }

  /** Visits the items in as many short transactions as they need. */
  async #inSlices<Item>(
    access: 'read' | 'write',
    items: Iterator<Item>,
    signal: AbortSignal | undefined,
    visit: (tables: Tables, item: Item) => void,
  ): Promise<void> {
    const tables = await this.#open()
    let next = items.next()
    const slice = (): void => {
      const deadline = performance.now() + SLICE_MS
      do {
        if (next.done) return
        visit(tables, next.value)
        next = items.next()
      } while (performance.now() < deadline)
    }
    await tables.file[access](slice, signal)
    while (!next.done) {
      await nextTurn()
      await tables.file[access](slice, signal)
    }
  }
}

/** The tablets as runs of one series' points, none too long for one transaction. */
function* runsOf(batch: readonly Tablets[]): Generator<StoredPoints> {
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

/** A copy, which lets the rest of the chunk go. */
function lastPointOf({ times, values }: Points): Points {
  return { times: times.slice(-1), values: values.slice(-1) }
}
