// Reaches IoTDB through Thrift, its own binary protocol. Each call borrows a session from the pool (pool.ts). A session
// is a login (session.ts) on one socket (connection.ts), and its messages are built by writer.ts and taken apart by
// reader.ts.

import { InfluxError } from '../../../model/errors.js'
import type { Tablets } from '../../store.js'
import type { Block, IotdbClient, NewSeries, Statements } from '../client.js'
import { splitBatch } from '../tablet-slices.js'
import { encodeCreate } from './create-frame.js'
import { InsertFormChooser, type InsertForms } from './insert-forms.js'
import { encodeInsert } from './insert-frames.js'
import { PagedQuery } from './paged-query.js'
import { Pool, type PoolOptions } from './pool.js'
import type { ServerProperties } from './session.js'

const INSERT_BYTES = 2 * 1024 * 1024

export class ThriftClient implements IotdbClient {
  readonly spare: Statements
  readonly #pool: Pool
  /** One more connection, so that abandoned queries can be ended while they keep all the others busy. */
  readonly #sparePool: Pool
  readonly #forms: InsertFormChooser | undefined
  #properties: ServerProperties | undefined

  constructor(options: PoolOptions, choosesForms = true) {
    this.#forms = choosesForms ? new InsertFormChooser() : undefined
    this.#pool = new Pool(options)
    this.#sparePool = new Pool({ ...options, poolSize: 1 })
    this.spare = {
      query: (sql, signal) => pagesOf(this.#sparePool, sql, signal),
      execute: (sql, signal) => this.#sparePool.use((session) => session.execute(sql), signal),
    }
  }

  async describe(signal?: AbortSignal): Promise<ServerProperties> {
    this.#properties = await this.#pool.use((session) => session.properties(), signal)
    return this.#properties
  }

  query(sql: string, signal?: AbortSignal): AsyncGenerator<Block[]> {
    return pagesOf(this.#pool, sql, signal)
  }

  execute(sql: string, signal?: AbortSignal): Promise<void> {
    return this.#pool.use((session) => session.execute(sql), signal)
  }

  *insertRequests(
    tablets: readonly Tablets[],
    signal?: AbortSignal,
    maySyncEachTablet = false,
  ): Generator<() => Promise<void>> {
    const { asTablets, asRecords, probe }: InsertForms =
      maySyncEachTablet && this.#forms && this.#properties
        ? this.#forms.choose(tablets, this.#properties.precision)
        : { asTablets: tablets, asRecords: [] }
    const probes = [...this.#callsOf(probe ? [probe] : [], false, signal)]
    for (const send of probes) {
      yield async () => {
        const startedAt = performance.now()
        await send()
        if (probes.length === 1) this.#forms?.noteProbe(performance.now() - startedAt)
      }
    }
    yield* this.#callsOf(asTablets, false, signal)
    yield* this.#callsOf(asRecords, true, signal)
  }

  createSeries(series: readonly NewSeries[]): Promise<void> {
    return this.#pool.use((session) => session.submit(encodeCreate(series)))
  }

  async close(): Promise<void> {
    this.#pool.close()
    this.#sparePool.close()
  }

  /** Each is encoded only once it has a session, so that IoTDB works on the first while the next is encoded. */
  *#callsOf(
    tablets: readonly Tablets[],
    asRecords: boolean,
    signal?: AbortSignal,
  ): Generator<() => Promise<void>> {
    const limit = this.#properties?.maxFrameBytes || Number.POSITIVE_INFINITY
    for (const request of splitBatch(tablets, Math.min(INSERT_BYTES, limit / 2), asRecords))
      yield () =>
        this.#pool.use((session) => session.submit(within(limit, encodeInsert(request, asRecords))), signal)
  }
}

function within(limit: number, frame: Buffer): Buffer {
  if (frame.length <= limit) return frame
  const message = `a point of ${frame.length} bytes exceeds IoTDB's limit of ${limit} (dn_thrift_max_frame_size)`
  throw new InfluxError('request too large', message)
}

async function* pagesOf(pool: Pool, sql: string, signal?: AbortSignal): AsyncGenerator<Block[]> {
  const query = new PagedQuery(pool, sql)
  try {
    for (let blocks = await query.next(signal); blocks !== undefined; blocks = await query.next(signal)) {
      if (blocks.length > 0) yield blocks
    }
  } finally {
    query.close()
  }
}
