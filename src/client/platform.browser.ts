import {
  type ChunkCombiner,
  type ClientOptions,
  createTextDecoderCombiner,
  IllegalArgumentError,
} from '@influxdata/influxdb-client'
import type { StoreUrl } from '../open/store-url.js'

export function requireSupported({ address, display }: StoreUrl): void {
  if (address.driver === 'rest') return
  throw new IllegalArgumentError(
    `A browser cannot open ${display}. Use the http:// URL of a gateway (iotdb-influx serve) with a ` +
      `read-only token, or IoTDB's REST service as iotdb+http://host:18080`,
  )
}

/** A page's URL may be relative. */
export function requireHttp(_options: ClientOptions): void {}

/** A page cannot run them, which its first request reports. */
export function startTasksIfAsked(): void {}

/** Empty, as `fetch` gives it over HTTP/2. */
export function statusText(_status: number): string {
  return ''
}

export function bytesOf(chunk: string | Uint8Array): Uint8Array {
  return typeof chunk === 'string' ? new TextEncoder().encode(chunk) : chunk
}

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0))
  let offset = 0
  for (const chunk of chunks) {
    joined.set(chunk, offset)
    offset += chunk.length
  }
  return joined
}

export const chunkCombiner: ChunkCombiner = createTextDecoderCombiner()
