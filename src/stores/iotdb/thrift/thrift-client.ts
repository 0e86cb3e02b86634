import { InfluxError } from '../../../model/errors.js'
import type { Tablets } from '../../store.js'
import type { Block, IotdbClient } from '../client.js'
import { splitBatch } from '../tablet-slices.js'
import { Cursor } from './cursor.js'
import { encodeInsert } from './insert-frames.js'
import { Pool, type PoolOptions } from './pool.js'
import type { ServerProperties } from './session.js'

const INSERT_BYTES = 2 * 1024 * 1024

export class ThriftClient implements IotdbClient {
  readonly #pool: Pool
  #properties: ServerProperties | undefined

  constructor(options: PoolOptions) {
    this.#pool = new Pool(options)
  }

  async describe(signal?: AbortSignal): Promise<ServerProperties> {
    this.#properties = await this.#pool.use((session) => session.properties(), signal)
    return this.#properties
  }

  async *query(sql: string, signal?: AbortSignal): AsyncGenerator<Block[]> {
    const cursor = new Cursor(this.#pool, sql)
    try {
      for (let blocks = await cursor.next(signal); blocks !== undefined; blocks = await cursor.next(signal)) {
        if (blocks.length > 0) yield blocks
      }
    } finally {
      cursor.close()
    }
  }

  execute(sql: string, signal?: AbortSignal): Promise<void> {
    return this.#pool.use((session) => session.execute(sql), signal)
  }

  *insertRequests(tablets: readonly Tablets[], signal?: AbortSignal): Generator<() => Promise<void>> {
    const limit = this.#properties?.maxFrameBytes || Number.POSITIVE_INFINITY
    for (const request of splitBatch(tablets, Math.min(INSERT_BYTES, limit / 2))) {
      const frame = encodeInsert(request)
      if (frame.length > limit) {
        const message = `a point of ${frame.length} bytes exceeds IoTDB's limit of ${limit} (dn_thrift_max_frame_size)`
        throw new InfluxError('request too large', message)
      }
      yield () => this.#pool.use((session) => session.submit(frame), signal)
    }
  }

  async close(): Promise<void> {
    this.#pool.close()
  }
}
