// This is the store contract on IoTDB, over Thrift or REST, and the place to start reading the driver. Most methods
// hand their work to a file beside this one, which builds the SQL and reads the answer. Every call reaches IoTDB
// through `Server`.

import { ignore, untilSuccess } from '../../compute/scheduling/async.js'
import { BatchSize } from '../../compute/scheduling/batch-size.js'
import { Batcher } from '../../compute/scheduling/batcher.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import type { TimeRange } from '../../model/time.js'
import { orAborted } from '../abort.js'
import type { Inspection } from '../inspection.js'
import { seriesId, storedAmong } from '../series-lookup.js'
import {
  type Aggregation,
  type Claim,
  type DumpedPoints,
  type LastSelection,
  type Path,
  PathConflictError,
  type Pattern,
  type Precautions,
  type RowSelection,
  type Selection,
  type SeriesPath,
  type SeriesPattern,
  type SeriesSpan,
  type Store,
  type StoredPoints,
  type StoredSeries,
  type StoredSummary,
  type StoreFacts,
  StoreFullError,
  type Tablets,
} from '../store.js'
import { aggregatePoints } from './aggregate.js'
import { takeClaim, takeClaims } from './claims.js'
import type { IotdbClient } from './client.js'
import { asNewSeries, createSeries, isSeriesMissing, probeFloatEncoding, seriesOfTablets } from './create.js'
import { deletePoints } from './delete-points.js'
import { emptyAmong } from './empty-series.js'
import { flushTrees, keepsDataWithRaft } from './flush.js'
import { lastPoints } from './last.js'
import { formatPath } from './paths.js'
import { requireReadable } from './privileges.js'
import { canRemove, remove, removeSeries } from './remove-series.js'
import {
  countSeries,
  hasDatabase,
  isOccupied,
  listDevices,
  listSeries,
  listSubtrees,
  readClaims,
  seriesBelow,
  seriesBySubtree,
} from './schema.js'
import { selectPoints } from './select.js'
import { Server } from './server.js'
import { ttlSql } from './sql.js'
import { STATUS, StatusError } from './status.js'
import { requireSafeTtl } from './ttl-faults.js'
import { WideTrees } from './wide-trees.js'

/**
 * The time that one removal should take. It holds up the writes to its IoTDB database, for a time that grows with its
 * paths and with the data, so removals are sized to fit.
 */
const REMOVAL_MS = 1000

export class IotdbStore implements Store {
  readonly leaseMs = 250
  readonly server: Server
  readonly #username: string
  readonly #wideTrees: WideTrees
  readonly #removalSize = new BatchSize(REMOVAL_MS)
  /** This process's first insert below each first node, which is the name of an IoTDB database. */
  readonly #firstInserts = new Map<string, Promise<void>>()

  readonly #removals = new Batcher((lists: readonly (readonly Path[])[]) => {
    const flushed = this.#flushUnderRaft(lists.flat()).catch(ignore)
    return lists.map(() => flushed)
  })

  readonly precautions: Precautions = {
    createSeries: (series) => createSeries(this.server, series.map(asNewSeries)).catch(reportObstacle),
    insertsExactFloats: async (device) => {
      const { field, isExact } = await probeFloatEncoding(this.server, device)
      // A removal takes ten times as long as the probe, and nothing depends on it.
      this.removeSeries([{ device, field }]).catch(ignore)
      return isExact
    },
    needsFlushAfterDeletes: untilSuccess(async () => !(await keepsDataWithRaft(this.server))),
    prepareRemoval: (trees) => this.#removals.add(trees),
    flush: (trees) => flushTrees(this.server, trees),
  }

  constructor(client: IotdbClient, username: string) {
    this.server = new Server(client)
    this.#username = username
    this.#wideTrees = new WideTrees(this.server)
  }

  async inspect(): Promise<Inspection> {
    const { IotdbInspection } = await import('./inspection.js')
    return new IotdbInspection(this.server, this.#username)
  }

  facts(signal?: AbortSignal): Promise<StoreFacts> {
    return this.server.facts(signal)
  }

  async ping(signal?: AbortSignal): Promise<void> {
    await this.server.askFacts(signal)
  }

  /**
   * The first insert into an IoTDB database runs alone. Of two that create it at once, IoTDB may keep one waiting for
   * five seconds.
   */
  async insert(tablets: readonly Tablets[], signal?: AbortSignal): Promise<void> {
    const database = tablets[0]?.devices[0]?.[0]
    const first = this.#firstInserts.get(database)
    if (first) await orAborted(first, signal)
    const insert = this.#insertOrCreate(tablets, signal).catch(reportObstacle)
    if (!first) this.#firstInserts.set(database, insert.catch(ignore))
    return insert
  }

  select(selection: RowSelection, signal?: AbortSignal): AsyncIterable<StoredPoints[]> {
    return this.#wideTrees.read(selection, selectPoints, signal)
  }

  async last(selection: LastSelection, signal?: AbortSignal): Promise<StoredPoints[]> {
    const found: StoredPoints[][] = []
    for await (const points of this.#wideTrees.read(selection, lastPoints, signal)) found.push(points)
    return found.flat()
  }

  aggregate(aggregation: Aggregation, signal?: AbortSignal): AsyncIterable<StoredSummary[]> {
    return this.#wideTrees.read(aggregation, aggregatePoints, signal)
  }

  async *dump(spans: readonly SeriesSpan[], size: number): AsyncGenerator<DumpedPoints[]> {
    yield* (await import('./dump.js')).dumpPoints(this.server, spans, size)
  }

  listDevices(devices: readonly Pattern[], signal?: AbortSignal, enough?: number): Promise<Path[]> {
    return listDevices(this.server, devices, signal, enough)
  }

  async listBranches(parents: Pattern, signal?: AbortSignal): Promise<string[]> {
    const subtrees = await listSubtrees(this.server, parents, signal)
    return [...new Set(subtrees.map((path) => path[parents.length]))]
  }

  listSeries(devices: readonly Pattern[], signal?: AbortSignal): Promise<StoredSeries[]> {
    return listSeries(this.server, devices, signal)
  }

  seriesBelow(path: Path, tooMany?: number): AsyncIterable<StoredSeries[]> {
    const { server } = this
    return tooMany && server.pageRows ? seriesBySubtree(server, path, tooMany) : seriesBelow(server, path)
  }

  countSeries(path: Path): Promise<number> {
    return countSeries(this.server, path)
  }

  emptyAmong(series: readonly SeriesPath[], range?: TimeRange): Promise<SeriesPath[]> {
    return emptyAmong(this.server, series, range)
  }

  isOccupied(path: Path): Promise<boolean> {
    return isOccupied(this.server, path)
  }

  claim(claim: Claim): Promise<boolean> {
    return takeClaim(this.server, claim).catch(reportObstacle)
  }

  claimAll(claims: readonly Claim[]): Promise<boolean> {
    return takeClaims(this.server, claims).catch(reportObstacle)
  }

  readClaims(devices: Pattern, name?: string): Promise<Claim[]> {
    return readClaims(this.server, devices, name)
  }

  deletePoints(selection: Selection, signal?: AbortSignal): Promise<void> {
    return deletePoints(this.server, selection, (some) => this.last(some), signal)
  }

  async removeSeries(series: readonly SeriesPattern[], signal?: AbortSignal): Promise<void> {
    if (!series.every(canRemove))
      throw new InfluxError('internal error', 'a removal would take other fields along')
    for (const pending = [...series]; pending.length > 0; ) {
      const some = pending.splice(0, this.#removalSize.value)
      await this.#removalSize.time(some.length, () => removeSeries(this.server, some, signal))
    }
  }

  canRemove(series: SeriesPattern): boolean {
    return canRemove(series)
  }

  async dropTree(path: Path): Promise<void> {
    const name = formatPath(path)
    const dropSeries = (): Promise<void> => remove(this.server, `DELETE TIMESERIES ${name}.**`)
    if (await hasDatabase(this.server, path)) {
      // A user who may not manage databases leaves an empty one.
      await remove(this.server, `DELETE DATABASE ${name}`).catch((error: unknown) =>
        hasCode(error, 'forbidden') ? dropSeries() : Promise.reject(error),
      )
    } else {
      await this.precautions.prepareRemoval([path])
      await dropSeries()
    }
    this.#firstInserts.delete(path[0])
    await this.setTtl(path, 0)
  }

  async setTtl(path: Path, milliseconds: number): Promise<void> {
    const sql = ttlSql(path, milliseconds)
    if (milliseconds === 0) return remove(this.server, sql)
    await requireSafeTtl(this.server, path)
    await this.server.execute(sql)
  }

  requireReadable(path: Path, what: 'data' | 'schema'): Promise<void> {
    return requireReadable(this.server, this.#username, path, what)
  }

  close(): Promise<void> {
    return this.server.close()
  }

  /**
   * A file that loses all its points before it is closed is removed when it is closed. If Raft's snapshot is what closes it,
   * the snapshot goes on looking for it for 40 seconds, while all writes wait. A flush closes the files beforehand.
   */
  async #flushUnderRaft(trees: readonly Path[]): Promise<void> {
    if (!(await this.precautions.needsFlushAfterDeletes())) await flushTrees(this.server, trees)
  }

  /** A server with `enable_auto_create_schema=false` refuses an insert until its series exist. */
  async #insertOrCreate(tablets: readonly Tablets[], signal?: AbortSignal): Promise<void> {
    // The servers that need a flush are those with a write-ahead log, which may be synced for each tablet.
    const maySyncEachTablet = await orAborted(this.precautions.needsFlushAfterDeletes(), signal)
    try {
      return await this.server.insert(tablets, signal, maySyncEachTablet)
    } catch (error) {
      if (!isSeriesMissing(error)) throw error
    }
    const wanted = seriesOfTablets(tablets)
    const stored = await storedAmong(this, wanted)
    const missing = new Map(wanted.map((series) => [seriesId(series), series]))
    for (const id of stored.keys()) missing.delete(id)
    await createSeries(this.server, [...missing.values()])
    await this.server.insert(tablets, signal, maySyncEachTablet)
  }
}

/** Callers act on two reasons why a series cannot be created, a full store and a path conflict. Each gets its own error. */
function reportObstacle(error: unknown): never {
  if (StatusError.has(error, STATUS.tooManySeries, STATUS.seriesQuotaExceeded)) throw new StoreFullError()
  throw StatusError.has(error, STATUS.pathExists) ? new PathConflictError(error.message) : error
}
