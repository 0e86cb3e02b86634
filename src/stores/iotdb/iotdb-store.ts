import { ignore } from '../../compute/async.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { orAborted } from '../abort.js'
import {
  type Aggregation,
  type Claim,
  type Path,
  PathConflictError,
  type Pattern,
  type RowSelection,
  type Selection,
  type SeriesPath,
  type Store,
  type StoredPoints,
  type StoredSeries,
  type StoredSummary,
  type StoreFacts,
  type Tablets,
} from '../store.js'
import { aggregatePoints } from './aggregate.js'
import { batchesOf, PATHS_A_STATEMENT } from './batches.js'
import type { IotdbClient } from './client.js'
import { deletePoints } from './delete.js'
import { lastPoints } from './last.js'
import { formatPath, insertPath } from './paths.js'
import { requireReadable } from './privileges.js'
import {
  countSeries,
  hasDatabase,
  isOccupied,
  listDevices,
  listSeries,
  listSubtrees,
  readClaims,
} from './schema.js'
import { selectPoints } from './select.js'
import { Server } from './server.js'
import { claimSql, ttlSql } from './sql.js'
import { STATUS, StatusError } from './status.js'
import { requireSafeTtl } from './ttl-faults.js'
import { WideTrees } from './wide-trees.js'

/** The store contract in IoTDB's SQL, over Thrift or REST. */
export class IotdbStore implements Store {
  readonly leaseMs = 250
  readonly server: Server
  readonly #username: string
  readonly #wideTrees: WideTrees
  readonly #firstInserts = new Map<string, Promise<void>>()

  constructor(client: IotdbClient, username: string) {
    this.server = new Server(client)
    this.#username = username
    this.#wideTrees = new WideTrees(this.server)
  }

  facts(signal?: AbortSignal): Promise<StoreFacts> {
    return this.server.facts(signal)
  }

  async ping(signal?: AbortSignal): Promise<void> {
    await this.server.askFacts(signal)
  }

  /** Of two inserts that create one database at once, IoTDB may keep one waiting for five seconds. */
  async insert(tablets: readonly Tablets[], signal?: AbortSignal): Promise<void> {
    const database = tablets[0]?.devices[0]?.[0]
    const first = this.#firstInserts.get(database)
    if (first) await orAborted(first, signal)
    const insert = this.server.insert(tablets, signal).catch(reportConflict)
    if (!first) this.#firstInserts.set(database, insert.catch(ignore))
    return insert
  }

  select(selection: RowSelection, signal?: AbortSignal): AsyncIterable<StoredPoints[]> {
    return this.#wideTrees.read(selection, selectPoints, signal)
  }

  async last(selection: Selection, signal?: AbortSignal): Promise<StoredPoints[]> {
    const found: StoredPoints[][] = []
    for await (const points of this.#wideTrees.read(selection, lastPoints, signal)) found.push(points)
    return found.flat()
  }

  aggregate(aggregation: Aggregation, signal?: AbortSignal): AsyncIterable<StoredSummary[]> {
    return this.#wideTrees.read(aggregation, aggregatePoints, signal)
  }

  listDevices(devices: readonly Pattern[], signal?: AbortSignal): Promise<Path[]> {
    return listDevices(this.server, devices, signal)
  }

  async listBranches(parents: Pattern, signal?: AbortSignal): Promise<string[]> {
    const subtrees = await listSubtrees(this.server, parents, signal)
    return [...new Set(subtrees.map((path) => path[parents.length]))]
  }

  listSeries(devices: readonly Pattern[], signal?: AbortSignal): Promise<StoredSeries[]> {
    return listSeries(this.server, devices, signal)
  }

  countSeries(path: Path): Promise<number> {
    return countSeries(this.server, path)
  }

  isOccupied(path: Path): Promise<boolean> {
    return isOccupied(this.server, path)
  }

  async claim(claim: Claim): Promise<boolean> {
    try {
      await this.server.execute(claimSql(claim))
      return true
    } catch (error) {
      if (hasCode(error, 'forbidden')) {
        throw new InfluxError('forbidden', `cannot add to ${insertPath(claim.device)}: ${error.message}`)
      }
      return StatusError.has(error, STATUS.seriesExists, STATUS.aliasExists) ? false : reportConflict(error)
    }
  }

  readClaims(devices: Pattern, name?: string): Promise<Claim[]> {
    return readClaims(this.server, devices, name)
  }

  deletePoints(selection: Selection, signal?: AbortSignal): Promise<void> {
    return deletePoints(this.server, selection, signal)
  }

  async removeSeries(series: readonly SeriesPath[]): Promise<void> {
    for (const some of batchesOf(series, PATHS_A_STATEMENT)) {
      const paths = some.map(({ device, field }) => formatPath([...device, field]))
      await this.#remove(`DELETE TIMESERIES ${paths.join(', ')}`)
    }
  }

  async dropTree(path: Path): Promise<void> {
    const name = formatPath(path)
    const dropSeries = (): Promise<void> => this.#remove(`DELETE TIMESERIES ${name}.**`)
    if (await hasDatabase(this.server, path)) {
      // A user who may not manage databases leaves an empty one.
      await this.#remove(`DELETE DATABASE ${name}`).catch((error: unknown) =>
        hasCode(error, 'forbidden') ? dropSeries() : Promise.reject(error),
      )
    } else {
      await dropSeries()
    }
    this.#firstInserts.delete(path[0])
    await this.setTtl(path, 0)
  }

  async setTtl(path: Path, milliseconds: number): Promise<void> {
    const sql = ttlSql(path, milliseconds)
    if (milliseconds === 0) return this.#remove(sql)
    await requireSafeTtl(this.server, path)
    await this.server.execute(sql)
  }

  requireReadable(path: Path, what: 'data' | 'schema'): Promise<void> {
    return requireReadable(this.server, this.#username, path, what)
  }

  close(): Promise<void> {
    return this.server.close()
  }

  /** Succeeds also if there is nothing to remove. */
  async #remove(sql: string): Promise<void> {
    try {
      await this.server.execute(sql)
    } catch (error) {
      if (!StatusError.has(error, STATUS.noSuchPath, STATUS.noSuchDatabase)) throw error
    }
  }
}

function reportConflict(error: unknown): never {
  throw StatusError.has(error, STATUS.pathExists) ? new PathConflictError(error.message) : error
}
